package identity

import (
	"cmp"
	"context"
	"fmt"
	"strings"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/core"
	"github.com/souk-project/souk/services/directory"
	"github.com/souk-project/souk/services/enroll"
	"github.com/souk-project/souk/services/validate"
	"github.com/souk-project/souk/services/view"
)

func (s *service) directoryOf(ctx context.Context, organizationKey int64) (*directory.Directory, error) {
	if err := directory.CheckMode(s.env); err != nil {
		return nil, err
	}
	return store.View(ctx, s.env.DB, func(tx *store.Tx) (*directory.Directory, error) { return directory.Of(s.env, tx, organizationKey) })
}

func (s *service) SearchLdapUsers(ctx context.Context, pattern string) ([]*gen.VOUserDetails, error) {
	org := auth.From(ctx).Org
	d, err := s.directoryOf(ctx, org.Key)
	if err != nil {
		return nil, err
	}
	entries, err := d.Search(ctx, pattern)
	if err != nil {
		return nil, err
	}
	blank := &gen.VOUserDetails{VOUser: gen.VOUser{OrganizationID: org.ID}, Locale: org.Locale, RemoteLdapActive: true, RemoteLdapAttributes: d.Fields}
	return store.Update(ctx, s.env.DB, func(tx *store.Tx) (found []*gen.VOUserDetails, err error) {
		imported, err := usersByRealmID(tx, org.Key)
		if err != nil {
			return nil, err
		}
		for _, entry := range entries {
			user := imported[strings.ToLower(entry.ID)]
			if user == nil {
				found = append(found, entry.Profile(blank))
				continue
			}
			if err := saveRefreshed(tx, user, entry); err != nil {
				return nil, err
			}
			found = append(found, view.UserDetails(user, org))
		}
		return found, nil
	})
}

// usersByRealmID has lower-case keys, since directories ignore the case of IDs.
func usersByRealmID(tx *store.Tx, organizationKey int64) (map[string]*store.User, error) {
	all, err := tx.UsersOf(organizationKey)
	byID := make(map[string]*store.User, len(all))
	for _, user := range all {
		id := strings.ToLower(user.RealmID)
		byID[id] = cmp.Or(byID[id], user)
	}
	return byID, err
}

func saveRefreshed(tx *store.Tx, user *store.User, entry directory.Entry) error {
	if !entry.Refresh(user) {
		return nil
	}
	return tx.SaveUser(user)
}

func (s *service) ImportLdapUsers(ctx context.Context, sent []*gen.VOUserDetails, marketplaceID string) error {
	org := auth.From(ctx).Org
	d, err := s.directoryOf(ctx, org.Key)
	if err != nil {
		return err
	}
	entries, err := d.Find(ctx, view.Each(sent, func(u *gen.VOUserDetails) string { return u.RealmUserID })...)
	if err != nil {
		return err
	}
	credentials := enroll.Credentials{DirectoryFields: d.Fields}
	return s.env.DB.Write(ctx, func(tx *store.Tx) error {
		marketplace, err := marketplaceOrNil(tx, marketplaceID)
		if err != nil {
			return err
		}
		for i, entry := range entries {
			profile := entry.Profile(sent[i])
			profile.Locale = cmp.Or(profile.Locale, org.Locale)
			if profile.UserID, err = FreeUserID(tx, org, profile); err != nil {
				return err
			}
			if err := auth.CheckRolesFit(org, profile.UserRoles); err != nil {
				return err
			}
			user, err := enroll.User(tx, org, profile, profile.UserRoles, credentials)
			if err != nil {
				return err
			}
			if err := enroll.Welcome(s.env, tx, user, credentials, marketplace); err != nil {
				return err
			}
		}
		return nil
	})
}

// FreeUserID returns the directory's ID, or the first substitute that no user has.
func FreeUserID(tx *store.Tx, org *store.Organization, profile *gen.VOUserDetails) (string, error) {
	id := profile.RealmUserID
	preferred := []string{id, cmp.Or(profile.EMail, id), id + "@" + org.ID}
	for n := 0; ; n++ {
		candidate := fmt.Sprintf("%s_%d", id, n-len(preferred)+1)
		if n < len(preferred) {
			candidate = preferred[n]
		}
		if taken, err := userIDTaken(tx, org.TenantKey, candidate); err != nil {
			return "", err
		} else if taken {
			continue
		}
		if err := validate.UserID("userId", candidate); err != nil && n > 0 {
			return "", fault.Invalid(gen.ReasonEnumLdapCreatedIDInvalid, "", fmt.Sprintf("the ID %q is taken, and its substitute is not valid: %v", id, err), candidate)
		}
		return candidate, nil
	}
}

func (s *service) RefreshLdapUser(ctx context.Context) error {
	return s.refresh(ctx, auth.From(ctx).User)
}

// refresh copies a user's mapped fields from its directory, if it has one.
func (s *service) refresh(ctx context.Context, known *store.User) error {
	if !known.InDirectory() || s.env.AuthMode == core.SAML {
		return nil
	}
	d, err := s.directoryOf(ctx, known.OrganizationKey)
	if err != nil {
		return err
	}
	entries, err := d.Find(ctx, known.RealmID)
	if err != nil {
		return err
	}
	return s.env.DB.Write(ctx, func(tx *store.Tx) error {
		user, err := tx.User(known.Key)
		if err != nil {
			return err
		}
		return saveRefreshed(tx, user, entries[0])
	})
}
