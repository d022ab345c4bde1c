package access

var partnerRules = table{}
