package access

var accessPolicyRules = table{}
