package entitlement

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/rbac"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/core"
	"github.com/souk-project/souk/services/directory"
	"github.com/souk-project/souk/services/offer"
)

// domain is whom an application may learn about, for one call: its own
// organization's users, by their IDs, and the users who are assigned to a
// subscription of its technical service, as ORGANIZATION/USER. Any other
// subject has no attributes, whether Souk knows it or not.
type domain struct {
	env   *core.Env
	own   *store.Organization
	app   *store.EntitlementApplication
	model *rbac.Model

	// subscription is the one that the request names, of customer. Both may be nil.
	subscription *store.Subscription
	customer     *store.Organization

	profiles map[profileKey]*profile
	// failure is the first error that is Souk's own, which must end the call and not only the decision.
	failure error
}

type profileKey struct {
	subject     string
	inDirectory bool
}

// profile holds a subject's attributes from one source.
type profile struct {
	values map[string][]string
	err    error
	// ambiguous is set if it takes an instance ID to tell which subscription is meant.
	ambiguous bool
}

func isDeclared(err error) bool {
	_, is := errors.AsType[gen.DeclaredFault](err)
	return is
}

// choose finds the subscription that a request names.
func (d *domain) choose(ctx context.Context, instanceID, subscriptionID string) error {
	switch {
	case instanceID == "" && subscriptionID == "":
		return nil
	case instanceID != "" && subscriptionID != "":
		return fault.Invalid(gen.ReasonEnumInvalidReference, "subscriptionId", "cannot be sent with an instanceId")
	}
	return d.env.DB.Read(ctx, func(tx *store.Tx) (err error) {
		if subscriptionID != "" {
			d.subscription, err = tx.SubscriptionByID(d.own.Key, subscriptionID)
		} else {
			d.subscription, err = d.subscriptionOn(tx, instanceID)
		}
		if err == nil {
			d.customer, err = tx.Organization(d.subscription.CustomerKey)
		}
		return err
	})
}

// subscriptionOn prefers the one that has not ended, since an instance ID can be used again.
func (d *domain) subscriptionOn(tx *store.Tx, instanceID string) (*store.Subscription, error) {
	all, err := tx.SubscriptionsOnInstance(d.app.TechnicalServiceKey, instanceID)
	if len(all) == 0 {
		return nil, cmp.Or(err, fault.NotFound(gen.ClassEnumSubscription, instanceID))
	}
	if i := slices.IndexFunc(all, func(s *store.Subscription) bool { return !s.Ended() }); i >= 0 {
		return all[i], nil
	}
	return all[len(all)-1], nil
}

// name returns the one name by which the model knows a subject.
func (d *domain) name(subject string) string {
	subject = strings.TrimSpace(subject)
	if d.customer == nil || d.customer.Key == d.own.Key || subject == "" {
		return strings.TrimPrefix(subject, d.own.ID+"/")
	}
	return d.customer.ID + "/" + strings.TrimPrefix(subject, d.customer.ID+"/")
}

// facts is the domain's rbac.Facts.
func (d *domain) facts(ctx context.Context, subject, id string) ([]string, error) {
	values, err := d.lookUp(ctx, subject, id)
	if err != nil && !isDeclared(err) {
		d.failure = cmp.Or(d.failure, err)
	}
	return values, err
}

// lookUp reads each source at most once for a subject.
func (d *domain) lookUp(ctx context.Context, subject, id string) ([]string, error) {
	name, inDirectory := strings.CutPrefix(id, rbac.DirectoryPrefix)
	if inDirectory {
		if id = strings.ToLower(name); !slices.Contains(d.model.DirectoryAttributes(), id) {
			return nil, fault.Denied("the model does not use the LDAP attribute %.100q", name)
		}
	}
	key := profileKey{subject, inDirectory}
	p := d.profiles[key]
	if p == nil {
		p = &profile{values: map[string][]string{}}
		if inDirectory {
			p.values, p.err = d.readDirectory(ctx, subject)
		} else {
			p.err = d.env.DB.Read(ctx, func(tx *store.Tx) error { return d.readProfile(tx, subject, p) })
		}
		d.profiles[key] = p
	}
	if _, known := p.values[id]; p.ambiguous && !known {
		return nil, fault.Invalid(gen.ReasonEnumRequired, "instanceId", fmt.Sprintf("is required, since %s uses several subscriptions", subject))
	}
	return p.values[id], p.err
}

// readDirectory reads only the organization's own directory. A customer has
// given Souk the password of its directory for logins, not for its providers.
func (d *domain) readDirectory(ctx context.Context, subject string) (map[string][]string, error) {
	if strings.Contains(subject, "/") {
		return nil, nil
	}
	id := subject
	server, err := store.View(ctx, d.env.DB, func(tx *store.Tx) (*directory.Directory, error) {
		if uses, err := tx.UsesDirectory(d.own.Key); !uses {
			return nil, cmp.Or(err, fault.Invalid(gen.ReasonEnumLdapMandatoryPropertyMissing, "", "the organization has no LDAP directory"))
		}
		user, err := store.Optional(userIn(tx, d.own, subject))
		if err != nil {
			return nil, err
		} else if user != nil {
			id = cmp.Or(user.RealmID, user.ID)
		}
		return directory.Of(d.env, tx, d.own.Key)
	})
	if err != nil {
		return nil, err
	}
	return server.Attributes(ctx, id, d.model.DirectoryAttributes())
}

// find returns nil for a subject that is no user.
func (d *domain) find(tx *store.Tx, subject string) (org *store.Organization, user *store.User, err error) {
	org = d.own
	if organizationID, userID, qualified := strings.Cut(subject, "/"); qualified {
		if org, err = store.Optional(tx.OrganizationByID(organizationID)); org == nil {
			return nil, nil, err
		}
		subject = userID
	}
	user, err = store.Optional(userIn(tx, org, subject))
	return org, user, err
}

func (d *domain) readProfile(tx *store.Tx, subject string, p *profile) error {
	org, user, err := d.find(tx, subject)
	if user == nil && org != nil && err == nil {
		return d.readGuest(tx, org, strings.TrimPrefix(subject, org.ID+"/"), p)
	} else if user == nil {
		return err
	}
	used, err := d.subscriptionsOf(tx, user)
	if err != nil || len(used) == 0 && org.Key != d.own.Key {
		return err
	}
	p.values[rbac.Organization], p.values[rbac.AccountStatus] = []string{org.ID}, []string{string(user.Status)}
	if p.values[rbac.Units], err = tx.UnitNamesOf(user); err != nil {
		return err
	}
	// To pool them would let the status of one go with the role in another.
	if p.ambiguous = len(used) > 1; len(used) != 1 {
		return nil
	}
	return readSubscription(tx, used[0], user, p.values)
}

// subscriptionsOf lists those that may be meant, if the user is assigned to them.
func (d *domain) subscriptionsOf(tx *store.Tx, user *store.User) ([]*store.Subscription, error) {
	if d.subscription == nil {
		return tx.SubscriptionsUsedBy(user.Key, d.app.TechnicalServiceKey)
	}
	license, err := tx.License(d.subscription.Key, user.Key)
	if license == nil || license.Masked() || d.subscription.Ended() {
		return nil, err
	}
	return []*store.Subscription{d.subscription}, nil
}

func readSubscription(tx *store.Tx, sub *store.Subscription, user *store.User, values map[string][]string) error {
	license, licenseErr := tx.License(sub.Key, user.Key)
	technical, technicalErr := tx.TechnicalService(sub.TechnicalServiceKey)
	bought, err := tx.Service(sub.ServiceKey)
	if err := cmp.Or(licenseErr, technicalErr, err); err != nil {
		return err
	}
	origin, err := tx.Service(bought.OriginKey())
	if err != nil {
		return err
	}
	values[rbac.SubscriptionID], values[rbac.SubscriptionStatus], values[rbac.Service] = []string{sub.ID}, []string{string(sub.Status)}, []string{origin.ID}
	if standing, err := tx.Standing(user.Key); err != nil {
		return err
	} else if standing != gen.AccessStandingActive { // The application is not told the reason.
		values[rbac.SubscriptionStatus] = []string{string(gen.SubscriptionStatusSuspended)}
	}
	for _, role := range technical.Roles {
		if license != nil && role.Key == license.RoleKey {
			values[rbac.ServiceRole] = []string{role.ID}
		}
	}
	for _, parameter := range bought.Parameters {
		definition := offer.Parameter(technical, parameter.DefinitionKey)
		if definition != nil && definition.ValueType != gen.ParameterValueTypePwd && parameter.Value != "" {
			values[rbac.ParameterPrefix+definition.ID] = []string{parameter.Value}
		}
	}
	return nil
}
