package access

var exchangeRules = table{}
