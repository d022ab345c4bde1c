// Package access is the one table of who may call each operation. An operation
// without a row is closed to everyone. Whether the caller may touch a particular
// object is for the service to decide.
package access

import (
	"maps"
	"strings"

	"github.com/souk-project/souk/internal/soap"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/view"
)

// Rule lists the roles of which a caller needs one.
type Rule struct {
	Roles []auth.Role
	// AnyUser admits every caller who has logged in.
	AnyUser bool
	// Groups are the API groups of which an API caller needs one.
	Groups []Group
	// MeetsStrangers says that the operation names an organization with which the caller has no relation yet.
	MeetsStrangers bool
	// aboutOffers says that it names others' offers although it is no part of a purchase.
	aboutOffers bool
}

func roles(anyOf ...auth.Role) Rule { return Rule{Roles: anyOf} }

var (
	anyUser               = Rule{AnyUser: true}
	admins                = roles(auth.Admin)
	buyers                = roles(auth.Admin, auth.SubscriptionManager)
	subscriptionManagers  = roles(auth.Admin, auth.SubscriptionManager, auth.UnitAdmin)
	unitManagers          = roles(auth.Admin, auth.UnitAdmin)
	providers             = roles(auth.TechnologyManager)
	suppliers             = roles(auth.ServiceManager)
	suppliersAndProviders = roles(auth.ServiceManager, auth.TechnologyManager)
	chargingSellers       = roles(auth.ServiceManager, auth.ResellerManager)
	sellers               = roles(auth.ServiceManager, auth.ResellerManager, auth.BrokerManager)
	shareholders          = roles(auth.ServiceManager, auth.ResellerManager, auth.BrokerManager, auth.MarketplaceOwner, auth.Operator)
	marketplaceOwners     = roles(auth.MarketplaceOwner)
	ownersAndOperators    = roles(auth.MarketplaceOwner, auth.Operator)
	adminsAndOperators    = roles(auth.Admin, auth.Operator)
	operators             = roles(auth.Operator)
)

// table holds rules by service and operation.
type table map[string]map[string]Rule

var rules = merge(
	accountsRules,
	billingRules,
	catalogRules,
	externalRules,
	identityRules,
	marketplacesRules,
	platformRules,
	salesRules,
	subscriptionsRules,
	triggersRules,
	trustRules,
	usageRules,
	exchangeRules,
	accessRequestRules,
	accessPolicyRules,
	entitlementRules,
	partnerRules,
	sandboxRules,
)

func merge(parts ...table) table {
	whole := table{}
	for _, part := range parts {
		maps.Copy(whole, part)
	}
	return whole
}

// RuleFor returns an operation's row, if it has one.
func RuleFor(op *soap.Operation) (Rule, bool) {
	rule, listed := rules[op.Service][op.Name]
	return rule, listed
}

// Admits reports whether a caller may call under the rule.
func (r Rule) Admits(caller *auth.Caller) bool { return r.hasGroup(caller) && r.hasRole(caller) }

func (r Rule) hasRole(caller *auth.Caller) bool { return r.AnyUser || caller.Has(r.Roles...) }

func (r Rule) hasGroup(caller *auth.Caller) bool {
	return caller.API == nil || caller.API.Groups.Has(r.Groups...)
}

func (r Rule) String() string {
	if r.AnyUser {
		return "any user"
	}
	return strings.Join(view.Each(r.Roles, func(role auth.Role) string { return string(role) }), " or ")
}

// Check refuses a caller who lacks the role for an operation, and an API caller who lacks its group.
func Check(caller *auth.Caller, op *soap.Operation) error {
	switch rule, _ := RuleFor(op); {
	case !rule.hasGroup(caller) && len(rule.Groups) == 0:
		return Refusal("%s is in no API group; only a person can call it", op)
	case !rule.hasGroup(caller):
		return Refusal("%s needs the API group %s", op, rule.GroupNames())
	case !rule.hasRole(caller):
		return Refusal("%s needs the role %s", op, rule)
	}
	return nil
}

// Refusal is the fault for a call that may not be made. OSCM's clients recognize it by the class name.
func Refusal(format string, args ...any) error {
	return soap.ServerFault("javax.ejb.EJBAccessException: "+format, args...)
}
