package access

// Group is a set of operations that an API caller can be granted.
type Group string

// The API groups.
const (
	ManageAccounts           Group = "ManageAccounts"
	SellSubscriptions        Group = "SellSubscriptions"
	ManageRoles              Group = "ManageRoles"
	Convert                  Group = "Convert"
	ManageResources          Group = "ManageResources"
	ManageSubscriptions      Group = "ManageSubscriptions"
	ChangePayments           Group = "ChangePayments"
	ModifyPaymentInstruments Group = "ModifyPaymentInstruments"
	LookupHistory            Group = "LookupHistory"
	Comment                  Group = "Comment"
	CompensateUser           Group = "CompensateUser"
	MatchAccounts            Group = "MatchAccounts"
	ManageStatus             Group = "ManageStatus"
	ManageObjects            Group = "ManageObjects"
)

// in returns the rule for an operation that belongs to the given groups.
func (r Rule) in(groups ...Group) Rule {
	r.Groups = groups
	return r
}

// forPeople returns the rule for an operation that no API caller may call.
func (r Rule) forPeople() Rule {
	r.Groups = []Group{}
	return r
}
