"""The demo: runs the models, and draws their results beside the papers' tables. The economics is all in TABLO."""
