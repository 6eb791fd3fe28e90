"""The simulation study of the paper's section 4: one covariate, four scenarios, seven methods."""
