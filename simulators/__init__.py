"""Virtual instruments and the soils behind them."""
