package access

var sandboxRules = table{}
