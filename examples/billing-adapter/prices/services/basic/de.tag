Ab 19 EUR im Monat
