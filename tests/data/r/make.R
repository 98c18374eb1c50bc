# Writes the files of this folder. Give `Rscript make.R` in it, in a UTF-8 locale. It needs only the Matrix package.
# The objects of coda, posterior, bit64, igraph and tibble are built here in those packages' shapes.
library(Matrix)

species <- c("Tormel", "Askit", "Velune")
plain <- matrix(c(-1, 0.2, 0.3, 0.4, -2, 0.6, 0, 0.8, -3), 3)
A <- structure(plain, dimnames = list(species, species))
r <- c(Tormel = 1, Askit = 0.5, Velune = 0.25)
save_list <- function(objects, file, ...) save(list = names(objects), envir = list2env(objects), file = file, ...)

# Each class of the Matrix package, as `given/NAME`, with what as.matrix makes of it as `expected/NAME`.
general <- as(as(A, "denseMatrix"), "generalMatrix")
shapes <- list(general, forceSymmetric(general, "U"), forceSymmetric(general, "L"), triu(general), tril(general))
for (triangle in shapes[4:5]) {
  triangle@diag <- "U"
  shapes <- c(shapes, triangle)
}
given <- list()
for (shape in shapes) for (kind in c("dMatrix", "lMatrix", "nMatrix")) {
  dense <- as(shape, kind)
  forms <- lapply(c("CsparseMatrix", "RsparseMatrix", "TsparseMatrix"), function(form) as(dense, form))
  given <- c(given, dense, forms, if (!is(dense, "generalMatrix")) pack(dense))
}
positive <- as(crossprod(general), "dpoMatrix")
triplets <- function(class, ...) new(class, i = c(0L, 0L, 1L, 1L), j = c(1L, 1L, 0L, 0L), Dim = c(2L, 2L), ...)
symmetric <- function(...) new("dsyMatrix", x = c(plain), Dim = c(3L, 3L), Dimnames = list(...))
given <- c(
  given, positive, pack(positive), as(positive, "corMatrix"),
  Diagonal(3), Diagonal(x = c(2, 3, 4)), Diagonal(x = c(TRUE, FALSE, NA)),
  as(c(2L, 3L, 1L), "pMatrix"), as(list(c(2L, 2L, 1L, 3L), 3L), "indMatrix"),
  triplets("dgTMatrix", x = c(1, 2, NA, 4)), triplets("lgTMatrix", x = c(TRUE, TRUE, NA, TRUE)), triplets("ngTMatrix"),
  new("ngeMatrix", x = c(TRUE, NA, FALSE, TRUE), Dim = c(2L, 2L)),
  symmetric(species, NULL), symmetric(NULL, species),
  Matrix(0, 3, 3, doDiag = FALSE), Matrix(c(0, 1, 2, 0, 0, 3), 2, sparse = TRUE), Matrix(1:6 / 2, 2)
)
names(given) <- make.unique(sapply(given, class))
expected <- lapply(given, as.matrix)
given$sparseVector <- sparseVector(c(0.5, 2), c(1, 3), 4)
expected$sparseVector <- as.vector(given$sparseVector)
save(given, expected, file = "matrix_classes.RData", compress = "xz")

# Data frames, tables and lists.
frame <- as.data.frame(A)
links <- data.frame(source = factor(rep(species, each = 3)), target = factor(species), weight = c(plain))
with_lists <- data.frame(species, frame, row.names = NULL)
with_lists$Askit <- as.list(with_lists$Askit)
with_lists$notes <- list(1:2, "a", NULL)
class(with_lists) <- c("tbl_df", "tbl", "data.frame")
with_matrix <- data.frame(species)
with_matrix$effects <- A
integer64 <- function(x) structure(x * 2^-1074, class = "integer64") # the bits of a small positive integer
save_list(list(
  frame = frame,
  logical_frame = as.data.frame(A > 0),
  numbered = read.csv(text = ",17,3,205\n205,0,-1,0.4\n17,0.8,0.2,-2\n3,-3,0.3,0.6", row.names = 1),
  counted = read.csv(text = ",3,1,2\n1,0,-1,0.4\n2,0.8,0.2,-2\n3,-3,0.3,0.6", row.names = 1),
  subset = data.frame(species, frame, row.names = NULL)[c(1, 1, 2, 3), ][-2, ],
  links = cbind(links, seen = as.Date("2020-05-17"))[9:1, ],
  with_lists = with_lists,
  with_matrix = with_matrix,
  text = as.matrix(data.frame(species, frame, row.names = NULL)),
  crossed = xtabs(weight ~ target + source, links),
  flat = ftable(xtabs(weight ~ target + source, links)),
  list_matrix = structure(as.list(A), dim = dim(A), dimnames = dimnames(A)),
  list_vector = as.list(unname(r)),
  large_integers = integer64(c(3, 20, 100)),
  falling = 3:1,
  falling_matrix = matrix(9:1, 3),
  sorted = sort(c(b = 2.5, a = 1.5)),
  integer_names = setNames(1:3, c(100000L, 7L, 2000000L)),
  real_names = setNames(1:3, c(100000, 0.1 + 0.2, 123456)),
  missing = c(1L, NA, 3L)
), "tables.RData")

# Draw k of six is k times A and r.
draws <- t(sapply(1:6, function(k) k * c(plain, r)))
colnames(draws) <- c(sprintf("A[%d,%d]", row(A), col(A)), sprintf("r[%d]", 1:3))
mcmc <- function(x) structure(x, mcpar = c(1, nrow(x), 1), class = "mcmc")
rvar <- function(x) structure(list(), draws = x, nchains = 1L, class = c("rvar", "vctrs_vctr"))
stack <- sapply(1:6, function(k) k * A, simplify = "array")
rates <- sapply(1:6, function(k) k * r)
by_chain <- list(iteration = 1:3, chain = 1:2, variable = colnames(draws))
save_list(list(
  mcmc = mcmc(draws),
  mcmc_list = structure(list(mcmc(draws[1:3, ]), mcmc(draws[4:6, ])), class = "mcmc.list"),
  draws_array = structure(array(draws, c(3, 2, 12), by_chain), class = c("draws_array", "draws", "array")),
  draws_df = data.frame(draws, .chain = rep(1:2, each = 3), .iteration = 1:3, .draw = 1:6, check.names = FALSE),
  rvars = list(A = rvar(aperm(stack, c(3, 1, 2))), r = rvar(t(rates))),
  last = list(A = stack, r = rates),
  chains = list(A = array(stack, c(3, 3, 3, 2)), r = array(rates, c(3, 3, 2))),
  members = lapply(1:6, function(k) list(A = k * A, r = k * r))
), "draws.RData")

# A workspace in which the matrix and the rates come after all that is unrelated.
observed <- data.frame(x = 1:6, y = c(1.1, 2.3, 2.8, 4.4, 4.9, 6.3), z = c(0, 1, 0, 1, 1, 0))
Plot <- setRefClass("Plot", fields = list(area = "numeric"))
Site <- setClass("Site", representation(depth = "numeric", note = "ANY"))
circle <- new.env()
circle$self <- circle
delayedAssign("later", stop("never"), assign.env = circle)
long_formula <- reformulate(paste0("x", 1:1500), "y")
unrelated <- list(
  linear = lm(y ~ x + z, observed),
  curve = nls(y ~ a * x^b, observed, list(a = 1, b = 1)),
  compiled = compiler::cmpfun(function(x, ...) { for (i in x) if (i > 1) x <- sapply(x, function(y) y + 1); x }),
  long_formula = long_formula,
  circle = circle,
  site = Site(depth = 2),
  pointer = new("externalptr"),
  bytes = as.raw(0:255),
  complex = matrix(1i * 1:9, 3),
  builtins = list(sum, `if`, baseenv(), emptyenv(), .BaseNamespaceEnv, asNamespace("stats"), quote(x), expression(1)),
  package = as.environment("package:stats"),
  huge = 1:1e10,
  huge_text = as.character(1:1e9),
  times = as.POSIXlt("2020-05-17", "UTC"),
  text = c("a b?\\\n\"", "", NA)
)
community <- list(M = structure(c(plain), dim = c(3L, 3L), dimnames = list(1:3, 1:3)), r = unname(r))
suppressWarnings({
  bulky <- list(logistic = glm(z ~ x + y, binomial, observed), plot = Plot(area = 2))
  save_list(c(unrelated, bulky, community), "workspace.RData", compress = "xz")
  small <- c(unrelated[c("compiled", "circle", "site", "pointer", "bytes", "complex", "builtins", "text")], community)
  save_list(small, "ascii.RData", ascii = TRUE, compress = "gzip")
  save_list(small, "hexadecimal.RData", ascii = NA, compress = "gzip")
  save_list(small, "version2.RData", version = 2, compress = "bzip2")
  writeBin(serialize(small, NULL, xdr = FALSE), "native.rds")
})
save_list(c(setNames(as.list(1:2000), paste0("n", 1:2000)), community), "many.RData", compress = "xz")
saveRDS(structure(list(3, TRUE, c(0, 1, 2), c(1, 2, 0)), class = "igraph"), "igraph.rds")
saveRDS(BunchKaufman(forceSymmetric(general)), "factorization.rds")
saveRDS(unname(r), "uncompressed.rds", compress = FALSE)

# Names in UTF-8, in latin1, and in no stated encoding, which is then that of the computer.
unstated <- rawToChar(as.raw(c(0xc5, 0xeb, 0xfc))) # in Windows-1251
saveRDS(setNames(1:3, c("B\u00e4r \u677e", iconv("\u00c9pic\u00e9a", "UTF-8", "latin1"), unstated)), "names.rds",
  compress = FALSE
)
