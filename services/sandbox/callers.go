package sandbox

import (
	"cmp"
	"context"
	"crypto/rand"
	"crypto/x509"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/souk-project/souk/certs"
	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/trust"
	"github.com/souk-project/souk/services/validate"
	"github.com/souk-project/souk/services/view"
)

const longestGrace = 30 * 24 * time.Hour

func (s *service) CreateCaller(ctx context.Context, order *gen.CallerOrder) (*gen.CallerCredentials, error) {
	return store.Update(ctx, s.env.DB, func(tx *store.Tx) (*gen.CallerCredentials, error) {
		org, err := administered(tx, order.OrganizationID)
		if err != nil {
			return nil, err
		}
		name := strings.TrimSpace(order.Name)
		groups, err := checkGroups(order.Groups)
		if err := validate.First(validate.Text("name", name, validate.MaxName), err); err != nil {
			return nil, err
		}
		key, err := tx.NextKey()
		if err != nil {
			return nil, err
		}
		credentials := &gen.CallerCredentials{UserKey: key}
		profile := &store.APIProfile{Name: name, Groups: groups, AgentCode: fmt.Sprint(key, "-", rand.Text())}
		if !order.WithoutSecret {
			credentials.Password, profile.Secret = auth.NewSecret()
		}
		return credentials, tx.InsertUser(&store.User{
			Record: store.Record{Key: key}, OrganizationKey: org.Key, TenantKey: org.TenantKey, Locale: cmp.Or(org.Locale, "en"), CreatedAt: tx.Now(),
			ID:     fmt.Sprint(name, "#", key), // No person's ID can hold that sign.
			Status: gen.UserAccountStatusActive, API: profile,
		})
	})
}

func checkGroups(sent []gen.CallerGroup) (store.Set[gen.CallerGroup], error) {
	groups := distinct(sent, gen.CallerGroupValues())
	if len(groups) == 0 {
		return nil, fault.Required("groups")
	}
	return groups, nil
}

// owned finds an API caller whose groups and credentials the user manages.
func owned(tx *store.Tx, key int64) (*store.User, error) {
	user := auth.From(tx.Context())
	if err := checkMember(user); err != nil {
		return nil, err
	}
	caller, err := tx.APICaller(key)
	if err == nil && !owns(user, caller) {
		return nil, store.APICallerNotFound(key)
	}
	return caller, err
}

// change saves what edit does to one of the user's API callers.
func (s *service) change(ctx context.Context, key int64, edit func(*store.User) error) error {
	return s.env.DB.Write(ctx, func(tx *store.Tx) error {
		caller, err := owned(tx, key)
		if err != nil {
			return err
		}
		if err := edit(caller); err != nil {
			return err
		}
		return tx.SaveUser(caller)
	})
}

func (s *service) SetCallerGroups(ctx context.Context, key int64, groups []gen.CallerGroup) error {
	return s.change(ctx, key, func(caller *store.User) (err error) {
		caller.API.Groups, err = checkGroups(groups)
		return err
	})
}

func (s *service) SetCallerEnabled(ctx context.Context, key int64, enabled bool) error {
	return s.change(ctx, key, func(caller *store.User) error {
		if caller.Status = gen.UserAccountStatusLocked; enabled {
			caller.Status = gen.UserAccountStatusActive
		}
		return nil
	})
}

func (s *service) RotateCallerSecret(ctx context.Context, key int64, graceSeconds *int) (*gen.CallerCredentials, error) {
	credentials := &gen.CallerCredentials{UserKey: key}
	grace := time.Duration(*cmp.Or(graceSeconds, new(0))) * time.Second
	if grace < 0 || grace > longestGrace {
		return nil, fault.Invalid(gen.ReasonEnumValueNotInRange, "graceSeconds", "must lie between 0 and 30 days", strconv.Itoa(*graceSeconds))
	}
	return credentials, s.change(ctx, key, func(caller *store.User) error {
		profile := caller.API
		if profile.FormerSecret, profile.FormerUntil = "", 0; grace > 0 {
			profile.FormerSecret, profile.FormerUntil = profile.Secret, store.At(time.Now().Add(grace))
		}
		credentials.Password, profile.Secret = auth.NewSecret()
		return nil
	})
}

func (s *service) RemoveCallerSecret(ctx context.Context, key int64) error {
	return s.change(ctx, key, func(caller *store.User) error {
		caller.API.Secret, caller.API.FormerSecret, caller.API.FormerUntil = "", "", 0
		return nil
	})
}

func (s *service) IssueCallerCertificate(ctx context.Context, key int64, request []byte, days *int) (*gen.CallerCertificate, error) {
	return store.Update(ctx, s.env.DB, func(tx *store.Tx) (*gen.CallerCertificate, error) {
		caller, err := owned(tx, key)
		if err != nil {
			return nil, err
		}
		issued, err := trust.IssueToAPICaller(s.env, tx, caller, request, *cmp.Or(days, new(0)))
		if err != nil {
			return nil, err
		}
		return &gen.CallerCertificate{Serial: issued.Serial, Subject: issued.Subject, Expires: issued.Expires, Pem: issued.Pem, AuthorityPem: issued.AuthorityPem}, nil
	})
}

func (s *service) RevokeCallerCertificate(ctx context.Context, key int64, serial string) error {
	return s.env.DB.Write(ctx, func(tx *store.Tx) error {
		caller, err := owned(tx, key)
		if err != nil {
			return err
		}
		return trust.RevokeFromAPICaller(tx, caller, serial)
	})
}

func (s *service) DeleteCaller(ctx context.Context, key int64) error {
	return s.env.DB.Write(ctx, func(tx *store.Tx) error {
		caller, err := owned(tx, key)
		if err != nil {
			return err
		}
		issued, err := tx.CertificatesOf(key)
		if err != nil {
			return err
		}
		for _, certificate := range issued {
			if err := trust.RevokeFromAPICaller(tx, caller, certificate.Serial); err != nil {
				return err
			}
		}
		return tx.DeleteUser(caller)
	})
}

func (s *service) GetCallers(ctx context.Context, organizationID string) ([]*gen.CallerDetails, error) {
	return store.View(ctx, s.env.DB, func(tx *store.Tx) ([]*gen.CallerDetails, error) {
		org, err := administered(tx, organizationID)
		if err != nil {
			return nil, err
		}
		key := org.Key
		if organizationID == "" && auth.From(ctx).Has(auth.Operator) {
			key = 0
		}
		callers, err := tx.APICallers(key)
		if err != nil {
			return nil, err
		}
		return show(tx, callers...)
	})
}

// show leaves out of another organization's agent all that concerns third parties.
func show(tx *store.Tx, callers ...*store.User) ([]*gen.CallerDetails, error) {
	defer tx.Unmask()() // A mandate makes its two sides known to each other.
	user, keys := auth.From(tx.Context()), store.Keys(callers, func(c *store.User) int64 { return c.Key })
	mandates, mandatesErr := tx.Mandates(keys...)
	certificates, certificatesErr := tx.CertificatesOf(keys...)
	orgs, orgsErr := tx.Organizations(slices.Concat(
		store.Keys(callers, func(c *store.User) int64 { return c.OrganizationKey }),
		store.Keys(mandates, func(m store.Mandate) int64 { return m.OrganizationKey })))
	if err := errors.Join(mandatesErr, certificatesErr, orgsErr); err != nil {
		return nil, err
	}
	byKey, mine := map[int64]*gen.CallerDetails{}, map[int64]bool{}
	shown := view.Each(callers, func(c *store.User) *gen.CallerDetails {
		owner := orgs[c.OrganizationKey]
		details := &gen.CallerDetails{
			UserKey: c.Key, Name: c.API.Name, OrganizationID: owner.ID, OrganizationName: owner.Name,
			Groups: c.API.Groups, Enabled: auth.CanLogIn(c), CreatedAt: c.CreatedAt.Time(),
		}
		if byKey[c.Key], mine[c.Key] = details, owns(user, c); mine[c.Key] {
			details.AgentCode, details.HasSecret = c.API.AgentCode, c.API.Secret != ""
		}
		return details
	})
	for _, m := range mandates {
		if details, org := byKey[m.CallerKey], orgs[m.OrganizationKey]; mine[m.CallerKey] || org.Key == user.Org.Key {
			details.Mandates = append(details.Mandates, &gen.CallerMandate{OrganizationID: org.ID, OrganizationName: org.Name, Roles: m.Roles})
		}
	}
	for _, c := range certificates {
		parsed, err := x509.ParseCertificate(c.DER)
		if err != nil {
			return nil, err
		}
		if details := byKey[c.UserKey]; mine[c.UserKey] && time.Now().Before(parsed.NotAfter) {
			details.Certificates = append(details.Certificates, &gen.CallerCertificate{Serial: c.Serial, Subject: certs.SubjectName(parsed.RawSubject), Expires: parsed.NotAfter})
		}
	}
	return shown, nil
}
