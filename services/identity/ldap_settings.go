package identity

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/jobs"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/directory"
	"github.com/souk-project/souk/services/offer"
	"github.com/souk-project/souk/services/view"
)

const platformKey = store.OperatorOrganizationKey

// directorySettings are the properties of one organization, or of the platform.
type directorySettings struct {
	owner      int64
	properties store.DirectoryProperties
}

// loadDirectorySettings reads what the caller may manage: an operator
// everything, and an administrator its own organization's.
func loadDirectorySettings(tx *store.Tx, organizationID string) (loaded directorySettings, err error) {
	caller := auth.From(tx.Context())
	if !caller.Has(auth.Operator) && (organizationID != caller.Org.ID || caller.Org.Key == platformKey) {
		return loaded, fault.Denied("an administrator can manage only the LDAP settings of its own organization, %s", caller.Org.ID)
	}
	loaded.owner = platformKey
	if organizationID != "" {
		org, err := tx.OrganizationByID(organizationID)
		if err != nil {
			return loaded, err
		}
		if loaded.owner = org.Key; org.Key == platformKey {
			return loaded, fault.Denied("the operator's organization cannot use a directory; name no organization for the platform's settings")
		}
	}
	loaded.properties, err = tx.Directory(loaded.owner)
	return loaded, err
}

func (s *service) GetDirectorySettings(ctx context.Context, organizationID string) ([]*gen.DirectorySetting, error) {
	return store.View(ctx, s.env.DB, func(tx *store.Tx) (shown []*gen.DirectorySetting, err error) {
		stored, err := loadDirectorySettings(tx, organizationID)
		if len(stored.properties) == 0 || err != nil {
			return nil, err
		}
		resolved, err := directory.Resolve(tx, stored.properties)
		for _, key := range directory.Keys {
			if value, set := resolved[key]; set {
				if key == gen.SettingTypeLdapCredentials && value != "" {
					value = offer.Mask
				}
				shown = append(shown, &gen.DirectorySetting{Key: string(key), Value: value, Inherited: stored.properties[key] == ""})
			}
		}
		return shown, err
	})
}

func (s *service) SaveDirectorySettings(ctx context.Context, organizationID string, sent []*gen.Setting, removedKeys []string) error {
	for _, key := range append(view.Each(sent, func(setting *gen.Setting) string { return setting.Key }), removedKeys...) {
		if !slices.Contains(directory.Keys, directory.Key(key)) {
			return fault.Invalid(gen.ReasonEnumLdapInvalidPlatformProperty, "", fmt.Sprintf("%q is not one of %v", key, directory.Keys), key)
		}
	}
	changes, err := directory.Parse(s.env, sent)
	if err != nil {
		return err
	}
	return s.changeDirectory(ctx, organizationID, func(_ *store.Tx, properties store.DirectoryProperties) error {
		// A stored password never goes to another server.
		if address, named := changes[gen.SettingTypeLdapURL]; named && address != properties[gen.SettingTypeLdapURL] {
			delete(properties, gen.SettingTypeLdapCredentials)
		}
		for _, key := range removedKeys {
			delete(properties, directory.Key(key))
		}
		maps.Copy(properties, changes)
		return nil
	})
}

func (s *service) ResetDirectorySettings(ctx context.Context, organizationID string) error {
	if organizationID == "" {
		return fault.Required("organizationId")
	}
	return s.changeDirectory(ctx, organizationID, func(tx *store.Tx, properties store.DirectoryProperties) error {
		platform, err := tx.Directory(platformKey)
		clear(properties)
		for key := range platform {
			properties[key] = ""
		}
		return err
	})
}

// changeDirectory saves an organization's edited properties only if one of its
// administrators could still log in with them.
func (s *service) changeDirectory(ctx context.Context, organizationID string, edit func(*store.Tx, store.DirectoryProperties) error) error {
	if err := directory.CheckMode(s.env); err != nil {
		return err
	}
	var before directorySettings
	var d *directory.Directory
	var admins []*store.User
	edited := store.DirectoryProperties{}
	err := s.env.DB.Read(ctx, func(tx *store.Tx) (err error) {
		if before, err = loadDirectorySettings(tx, organizationID); err != nil {
			return err
		}
		maps.Copy(edited, before.properties)
		if err := edit(tx, edited); err != nil || before.owner == platformKey {
			return err
		}
		if d, err = directory.New(s.env, tx, edited); err != nil {
			return err
		}
		admins, err = tx.UsersWithRole(before.owner, auth.Admin)
		return err
	})
	if err == nil && d != nil {
		err = findAnyOf(ctx, d, admins)
	}
	if err != nil {
		return err
	}
	return s.env.DB.Write(ctx, func(tx *store.Tx) error {
		if current, err := tx.Directory(before.owner); err != nil {
			return err
		} else if !maps.Equal(current, before.properties) {
			return fault.Stale("the LDAP configuration")
		}
		return saveDirectory(tx, before.owner, edited)
	})
}

func findAnyOf(ctx context.Context, d *directory.Directory, admins []*store.User) (err error) {
	for _, admin := range admins {
		_, err = d.Find(ctx, admin.RealmID)
		if invalid, ok := errors.AsType[*gen.ValidationException](err); !ok || invalid.Reason != gen.ReasonEnumLdapUserNotFound {
			break
		}
	}
	return err
}

// saveDirectory stores properties and tells the users whom they concern which fields are mapped.
func saveDirectory(tx *store.Tx, owner int64, properties store.DirectoryProperties) (err error) {
	if err := tx.SaveDirectory(owner, properties); err != nil {
		return err
	}
	concerned := []int64{owner}
	if owner == platformKey {
		if concerned, err = tx.DirectoryOrganizations(); err != nil {
			return err
		}
	}
	for _, key := range concerned {
		own, err := tx.Directory(key)
		if err != nil {
			return err
		}
		resolved, err := directory.Resolve(tx, own)
		if err != nil {
			return err
		}
		if err := tx.SetDirectoryFields(key, directory.Fields(resolved)); err != nil {
			return err
		}
	}
	return nil
}

func (s *service) ClearDirectorySettings(ctx context.Context, organizationID string) error {
	return s.env.DB.Write(ctx, func(tx *store.Tx) error {
		stored, err := loadDirectorySettings(tx, organizationID)
		switch {
		case len(stored.properties) == 0 || err != nil:
			return err
		case stored.owner == platformKey:
			return saveDirectory(tx, platformKey, nil)
		}
		return s.leaveDirectory(tx, stored.owner)
	})
}

// leaveDirectory returns an organization's users to passwords of their own.
func (s *service) leaveDirectory(tx *store.Tx, organizationKey int64) error {
	if err := tx.SaveDirectory(organizationKey, nil); err != nil {
		return err
	}
	if err := tx.SetDirectoryFields(organizationKey, nil); err != nil || checkPasswordsKept(s.env) != nil {
		return err
	}
	all, err := tx.UsersOf(organizationKey)
	if err != nil {
		return err
	}
	for _, user := range all {
		if err := s.env.Jobs.Add(tx, passwordJob{user.Key}); err != nil {
			return err
		}
	}
	return nil
}

// passwordJob mails a password to a user who has none and is not locked.
type passwordJob struct {
	UserKey int64 `json:"user"`
}

func (passwordJob) Kind() string { return "user_password" }

var errNoPasswordNeeded = errors.New("the user needs no password")

func (s *service) issuePassword(ctx context.Context, job passwordJob, _ jobs.Attempt) error {
	err := resetPassword(ctx, s.env, "", func(tx *store.Tx) (*store.User, error) {
		user, err := store.Optional(tx.User(job.UserKey))
		if err == nil && (user == nil || user.PasswordHash != "" || user.InDirectory() || !auth.CanLogIn(user)) {
			err = errNoPasswordNeeded
		}
		return user, err
	})
	if errors.Is(err, errNoPasswordNeeded) {
		return nil
	}
	return err
}

func (s *service) TestDirectoryConnection(ctx context.Context, organizationID string) error {
	d, err := store.View(ctx, s.env.DB, func(tx *store.Tx) (*directory.Directory, error) {
		stored, err := loadDirectorySettings(tx, organizationID)
		if err != nil {
			return nil, err
		}
		return directory.New(s.env, tx, stored.properties)
	})
	if err != nil {
		return err
	}
	return d.Test(ctx)
}
