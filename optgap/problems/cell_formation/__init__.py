"""Cell formation under dynamic, stochastic demand, after Asgharpour and Javadian (2003)."""
