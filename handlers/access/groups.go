package access

import (
	"slices"
	"strings"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/view"
)

// Group is a set of operations that an API caller can be granted.
type Group = gen.CallerGroup

// The API groups.
const (
	ManageAccounts           = gen.CallerGroupManageAccounts
	SellSubscriptions        = gen.CallerGroupSellSubscriptions
	ManageRoles              = gen.CallerGroupManageRoles
	Convert                  = gen.CallerGroupConvert
	ManageResources          = gen.CallerGroupManageResources
	ManageSubscriptions      = gen.CallerGroupManageSubscriptions
	ChangePayments           = gen.CallerGroupChangePayments
	ModifyPaymentInstruments = gen.CallerGroupModifyPaymentInstruments
	LookupHistory            = gen.CallerGroupLookupHistory
	Comment                  = gen.CallerGroupComment
	CompensateUser           = gen.CallerGroupCompensateUser
	MatchAccounts            = gen.CallerGroupMatchAccounts
	ManageStatus             = gen.CallerGroupManageStatus
	ManageObjects            = gen.CallerGroupManageObjects
)

// in returns the rule for an operation that belongs to the given groups.
func (r Rule) in(groups ...Group) Rule {
	r.Groups = groups
	return r
}

// inEveryGroup is in for what any API caller needs to know.
func (r Rule) inEveryGroup() Rule { return r.in(gen.CallerGroupValues()...) }

// forPeople returns the rule for an operation that no API caller may call.
func (r Rule) forPeople() Rule {
	r.Groups = []Group{}
	return r
}

// meetingStrangers returns the rule for an operation that starts a relation with
// an organization, which the masking for users must therefore not hide.
func (r Rule) meetingStrangers() Rule {
	r.MeetsStrangers = true
	return r
}

// namingOffers returns the rule for an operation that names what is on offer to the caller, outside a purchase.
func (r Rule) namingOffers() Rule {
	r.aboutOffers = true
	return r
}

// Shops reports whether a sandbox should let the call find others' offers: in a
// buyer's operations for buying and converting, but not in a seller's.
func (r Rule) Shops(caller *auth.Caller) bool {
	buysBy := func(group Group) bool {
		return slices.Contains(r.Groups, group) && (caller.API == nil || caller.API.Groups.Has(group))
	}
	return r.aboutOffers || (r.AnyUser || slices.Contains(r.Roles, auth.Admin)) && (buysBy(SellSubscriptions) || buysBy(Convert))
}

// Browses reports whether a sandbox should let the call find others' marketplaces: in all but their owners' operations.
func (r Rule) Browses() bool {
	return r.AnyUser || slices.ContainsFunc(r.Roles, func(role auth.Role) bool { return role != auth.MarketplaceOwner && role != auth.Operator })
}

// GroupNames words the groups: "any", "none" or a list.
func (r Rule) GroupNames() string {
	switch len(r.Groups) {
	case 0:
		return "none"
	case len(gen.CallerGroupValues()):
		return "any"
	}
	return strings.Join(view.Each(r.Groups, func(group Group) string { return string(group) }), " or ")
}
