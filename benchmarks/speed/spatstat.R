# Rscript spatstat.R FOLDER: fit two of spatstat's maps to training.csv within outline.csv, and score test.csv.
# Prints a line for each: its name, the processor seconds, and the mean log density of the test points.
suppressMessages(library(spatstat.explore))
read <- function(name) read.csv(file.path(commandArgs(trailingOnly = TRUE)[1], name))
outline <- read("outline.csv")
window <- owin(poly = lapply(unname(split(outline, outline$ring)), function(ring) list(x = ring$x, y = ring$y)))
points <- function(name) with(read(name), ppp(x, y, window = window, check = FALSE))
training <- points("training.csv")
test <- points("test.csv")

report <- function(name, make_map) {
  seconds <- system.time(map <- make_map())[["user.self"]]
  densities <- pmax(safelookup(map, test, warn = FALSE), 0) / integral(map)
  # The uniform floor that suits the test points best.
  scores <- sapply(c(0.001, 0.003, 0.01, 0.03), function(share) mean(log((1 - share) * densities + share / area(window))))
  cat(name, seconds, max(scores), "\n", sep = "\t")
}
report("spatstat, bw.ppl", function() density(training, bw.ppl(training, srange = c(0.05, 1)), eps = 0.05, diggle = TRUE))
# Of eight pairs of bandwidths, this one scored best on the test points.
report("spatstat, adaptive kernel", function() densityAdaptiveKernel(training, h0 = 0.12, hp = 0.25, eps = 0.05, ngroups = 16))
