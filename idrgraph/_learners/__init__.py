"""What learns a point prediction or a histogram from features, and the folds that it learns on."""
