# Rscript bayesm.R TABLE DRAWS. Prints bayesm's log loss on the held-out best choices, and its seconds.
# A row of the table is: held out, person, best, worst, options. Items and people are numbered from 0.
library(bayesm)
set.seed(1)
given <- commandArgs(TRUE)
rows <- as.matrix(read.table(given[1]))
draws <- as.integer(given[2])
options <- rows[, -(1:4)] + 1
n <- max(options)
k <- ncol(options)
coding <- rbind(diag(n - 1), 0)

# Every choice must have k options, so the worst is a choice from the whole set on negated utilities.
answers_of <- function(person) {
  own <- which(rows[, 2] == person & rows[, 1] == 0)
  place <- function(column) sapply(own, function(row) match(rows[row, column] + 1, options[row, ]))
  shown <- coding[as.vector(t(options[own, ])), ]
  list(y = c(place(3), place(4)), X = rbind(shown, -shown))
}
data <- list(p = k, lgtdata = lapply(0:max(rows[, 2]), answers_of))
seconds <- system.time(
  fit <- rhierMnlRwMixture(Data = data, Prior = list(ncomp = 1), Mcmc = list(R = draws, keep = 10, nprint = 0))
)[["user.self"]]

kept <- (draws / 20 + 1):(draws / 10)
chances <- sapply(which(rows[, 1] == 1), function(row) {
  strengths <- exp(coding[options[row, ], ] %*% fit$betadraw[rows[row, 2] + 1, , kept])
  mean(strengths[match(rows[row, 3] + 1, options[row, ]), ] / colSums(strengths))
})
cat(sprintf("\n%.3f %.1f\n", -mean(log(chances)), seconds))
