# BMS under the g-prior with g = n and a uniform prior on the models.
# A JSON request as argument, a JSON reply out. Burn-in is not charged.

request <- jsonlite::fromJSON(commandArgs(trailingOnly = TRUE)[1])
data <- as.matrix(read.csv(request$path, check.names = FALSE))
draws <- request$draws
burn <- draws %/% 10

inclusion <- list()
seconds <- c()
for (seed in seq_len(request$runs)) {
  set.seed(seed)
  time <- system.time(
    fit <- BMS::bms(data, burn = burn, iter = draws, nmodel = 0, mcmc = request$moves,
                    g = nrow(data), mprior = "uniform", user.int = FALSE, g.stats = FALSE)
  )
  inclusion[[seed]] <- unname(BMS::estimates.bma(fit, order.by.pip = FALSE)[, "PIP"])
  seconds[seed] <- time[["elapsed"]] * draws / (burn + draws)
}
cat("\n", jsonlite::toJSON(list(inclusion = inclusion, seconds = seconds), digits = NA), "\n", sep = "")
