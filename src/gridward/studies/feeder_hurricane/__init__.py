"""The lines to harden and the sites for generators that leave a feeder least hurt by the worst hurricane."""
