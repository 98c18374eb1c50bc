# The share of stable communities in each cell of a results file: Rscript read_results.R FILE
library(ncdf4)

file <- nc_open(commandArgs(trailingOnly = TRUE)[1])
stable <- ncvar_get(file, "stable", collapse_degen = FALSE)

# R reverses the dimensions, so the replicates come first.
dimensions <- file$var$stable$dim[-1]
labels <- lapply(dimensions, function(dimension) as.vector(dimension$vals))
names(labels) <- sapply(dimensions, function(dimension) dimension$name)
nc_close(file)

cells <- expand.grid(labels)
cells$p_stable <- as.vector(colMeans(stable))
write.csv(cells, stdout(), row.names = FALSE)
