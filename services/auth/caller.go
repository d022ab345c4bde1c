// Package auth says who is calling.
package auth

import (
	"context"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/internal/xmlwire"
)

// Role is a user role.
type Role = gen.UserRoleType

// The user roles, by shorter names.
const (
	Admin               = gen.UserRoleTypeOrganizationAdmin
	SubscriptionManager = gen.UserRoleTypeSubscriptionManager
	ServiceManager      = gen.UserRoleTypeServiceManager
	TechnologyManager   = gen.UserRoleTypeTechnologyManager
	BrokerManager       = gen.UserRoleTypeBrokerManager
	ResellerManager     = gen.UserRoleTypeResellerManager
	MarketplaceOwner    = gen.UserRoleTypeMarketplaceOwner
	Operator            = gen.UserRoleTypePlatformOperator
	// UnitAdmin is held by whoever administers a unit. The contract lacks it, so it is never sent.
	UnitAdmin Role = "UNIT_ADMINISTRATOR"
)

// managerRoles maps an organization's role to the user role that exercises it.
var managerRoles = map[gen.OrganizationRoleType]Role{
	gen.OrganizationRoleTypeTechnologyProvider: TechnologyManager,
	gen.OrganizationRoleTypeSupplier:           ServiceManager,
	gen.OrganizationRoleTypeBroker:             BrokerManager,
	gen.OrganizationRoleTypeReseller:           ResellerManager,
	gen.OrganizationRoleTypeMarketplaceOwner:   MarketplaceOwner,
	gen.OrganizationRoleTypePlatformOperator:   Operator,
}

// ManagerRoles returns the user roles that match an organization's roles.
func ManagerRoles(org *store.Organization) store.Set[Role] {
	var roles store.Set[Role]
	for _, held := range org.Roles {
		if role, matched := managerRoles[held]; matched {
			roles.Add(role)
		}
	}
	return roles
}

// Endpoint is the way by which a call came in.
type Endpoint string

// The endpoints of a service.
const (
	Basic      Endpoint = "BASIC"
	ClientCert Endpoint = "CLIENTCERT"
	STS        Endpoint = "STS"
)

// IsSOAP reports whether e is one of these, whose answers are encoded as they are.
func (e Endpoint) IsSOAP() bool { return e == Basic || e == ClientCert || e == STS }

// Caller is an authenticated user. User and Org were read when the call began:
// load them again in the transaction that changes them.
type Caller struct {
	User *store.User
	Org  *store.Organization
	// Roles are those in force for this call, which can be fewer than the user's.
	Roles    store.Set[Role]
	Endpoint Endpoint
	// Version is the API version that the caller speaks. What that lacks, the
	// caller cannot see, so a change must leave it as it is.
	Version xmlwire.Version
	// Provider is set for a payment service provider, whose User and Org are not stored ones.
	Provider *ProviderCertificate
	// API is set for an API caller. Its User belongs to Org for this call, and must never be saved.
	API *API
	// PrincipalID is the organization that an API caller has named in its login, if any.
	PrincipalID string
}

// Has reports whether the caller holds any of the roles.
func (c *Caller) Has(roles ...Role) bool { return c.Roles.Has(roles...) }

// Locale is the locale in which the caller reads and writes texts.
func (c *Caller) Locale() string { return c.User.Locale }

// CallerFor returns a user as a caller with all of its roles.
func CallerFor(tx *store.Tx, user *store.User, endpoint Endpoint) (*Caller, error) {
	org, err := tx.Organization(user.OrganizationKey)
	if err != nil {
		return nil, err
	}
	if user.API != nil {
		return memberOf(org, user, user.API.Groups, endpoint), nil
	}
	return &Caller{User: user, Org: org, Roles: user.Roles, Endpoint: endpoint}, nil
}

type callerKey struct{}

// With returns a context for a call by caller.
func With(ctx context.Context, caller *Caller) context.Context {
	return context.WithValue(ctx, callerKey{}, caller)
}

// From returns the caller. Every operation has one; jobs and timers get nil.
func From(ctx context.Context) *Caller {
	caller, _ := ctx.Value(callerKey{}).(*Caller)
	return caller
}

// IsManager reports whether a user holds a role that matches an organization role.
func IsManager(user *store.User) bool {
	return user.Roles.Has(TechnologyManager, ServiceManager, BrokerManager, ResellerManager, MarketplaceOwner, Operator)
}
