package approval

import (
	"context"
	"fmt"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/services/auth"
)

// CreateUser is a call of createUser.
func CreateUser(caller *auth.Caller, user *gen.VOUserDetails, roles []gen.UserRoleType, marketplaceID string) *Action {
	a := &Action{
		kind: gen.TriggerTypeRegisterOwnUser, caller: caller, names: []string{user.UserID},
		request: func(ctx context.Context, t gen.Transport) error {
			return errorOf(gen.NewIdentityServiceClient(t).CreateUser(ctx, user, roles, marketplaceID))
		},
		notice: func(ctx context.Context, target gen.NotificationService, p *gen.VOTriggerProcess) error {
			return target.OnRegisterUserInOwnOrganization(ctx, p, user, roles, marketplaceID)
		},
	}
	return a.occupy(conflict{
		subject: fmt.Sprintf("user/%d/%s", caller.Org.Key, short(user.UserID)), reason: gen.OperationPendingExceptionReasonEnumRegisterUserInOwnOrganization,
		what: fmt.Sprintf("user %q", user.UserID), params: []string{user.UserID},
	})
}

// RegisterCustomer is a call of registerKnownCustomer.
func RegisterCustomer(caller *auth.Caller, organization *gen.VOOrganization, user *gen.VOUserDetails, ldap *gen.LdapProperties, marketplaceID string) *Action {
	a := &Action{
		kind: gen.TriggerTypeRegisterCustomerForSupplier, caller: caller, names: []string{user.UserID},
		request: func(ctx context.Context, t gen.Transport) error {
			return errorOf(gen.NewAccountServiceClient(t).RegisterKnownCustomer(ctx, organization, user, ldap, marketplaceID))
		},
		notice: func(ctx context.Context, target gen.NotificationService, p *gen.VOTriggerProcess) error {
			properties := new(gen.OrganizationProperties)
			if ldap != nil {
				for _, setting := range ldap.Settings {
					properties.Entry = append(properties.Entry, &gen.OrganizationPropertiesEntry{Key: setting.Key, Value: setting.Value})
				}
			}
			return target.OnRegisterCustomer(ctx, p, organization, user, properties)
		},
	}
	for _, mark := range [...]struct{ kind, value string }{{"user", user.UserID}, {"address", user.EMail}} {
		if mark.value != "" {
			a.occupy(conflict{
				subject: "customer " + mark.kind + "/" + short(mark.value), reason: gen.OperationPendingExceptionReasonEnumRegisterCustomerForSupplier,
				what: fmt.Sprintf("the %s %q", mark.kind, mark.value), params: []string{user.UserID, user.EMail},
			})
		}
	}
	return a
}

// short keeps a text that nobody has checked yet within what a database can index.
func short(text string) string { return fmt.Sprintf("%.255s", text) }
