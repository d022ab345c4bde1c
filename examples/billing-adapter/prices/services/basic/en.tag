From 19 EUR a month
