"""The case study of the paper's section 5, for Frankfurt at a lead of one day."""
