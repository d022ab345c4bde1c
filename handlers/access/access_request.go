package access

var accessRequestRules = table{}
