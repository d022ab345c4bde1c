package entitlement

// DecisionTimeout lets a test that runs alone shorten the deadline.
var DecisionTimeout = &decisionTimeout
