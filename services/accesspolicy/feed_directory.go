package accesspolicy

import (
	"context"
	"errors"
	"maps"
	"slices"

	"github.com/go-ldap/ldap/v3"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/soap"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/directory"
	"github.com/souk-project/souk/services/view"
)

func (s *service) directoryOf(tx *store.Tx, feed *store.Feed) (*directory.Directory, error) {
	if uses, err := tx.UsesDirectory(feed.OrganizationKey); err != nil {
		return nil, err
	} else if !uses {
		return nil, fault.Invalid(gen.ReasonEnumLdapMandatoryPropertyMissing, "", "an LDAP feed needs an organization whose users come from an LDAP directory", "LDAP_URL")
	}
	return directory.Of(s.env, tx, feed.OrganizationKey)
}

// readDirectory returns the people that a feed selects.
func (s *service) readDirectory(ctx context.Context, feed *store.Feed) ([]store.FeedRecord, error) {
	d, err := store.View(ctx, s.env.DB, func(tx *store.Tx) (*directory.Directory, error) { return s.directoryOf(tx, feed) })
	if err != nil {
		return nil, err
	}
	settings := feed.Settings
	wanted := slices.Collect(maps.Values(settings.Attributes))
	if settings.RolesAttribute != "" {
		wanted = append(wanted, settings.RolesAttribute)
	}
	entries, err := d.List(ctx, settings.Filter, wanted...)
	if err != nil {
		return nil, err
	}
	onLeave := map[string]bool{}
	if settings.LeaveFilter != "" {
		absent, err := d.List(ctx, settings.LeaveFilter)
		if err != nil {
			return nil, err
		}
		for _, entry := range absent {
			onLeave[entry.ID] = true
		}
	}
	return view.Each(entries, func(entry directory.Listed) store.FeedRecord { return recordOf(entry, settings, onLeave[entry.ID]) }), nil
}

func recordOf(entry directory.Listed, settings store.FeedSettings, onLeave bool) store.FeedRecord {
	p := entry.Profile(new(gen.VOUserDetails))
	r := store.FeedRecord{UserID: entry.ID, Email: p.EMail, Locale: p.Locale, FirstName: p.FirstName, LastName: p.LastName, Attributes: store.Attributes{}}
	for name, source := range settings.Attributes {
		r.Attributes[name] = ""
		if values := entry.Values[source]; len(values) > 0 {
			r.Attributes[name] = slices.Min(values) // A directory keeps no order among values.
		}
	}
	if settings.RolesAttribute != "" {
		r.Roles = append([]string{}, view.Each(entry.Values[settings.RolesAttribute], roleName)...)
	}
	if onLeave {
		r.Standing = gen.AccessStandingOnLeave
	} else if settings.LeaveFilter != "" {
		r.Standing = gen.AccessStandingActive
	}
	return r
}

// roleName shortens the name of a group, such as cn=buyers,ou=groups,dc=example, to buyers.
func roleName(value string) string {
	if dn, err := ldap.ParseDN(value); err == nil && len(dn.RDNs) > 1 {
		return dn.RDNs[0].Attributes[0].Value
	}
	return value
}

// runDirectoryFeeds runs every LDAP feed. One whose directory fails shows that as its last run.
func (s *service) runDirectoryFeeds(ctx context.Context) error {
	feeds, err := store.View(ctx, s.env.DB, func(tx *store.Tx) ([]*store.Feed, error) { return tx.DirectoryFeeds() })
	for _, feed := range feeds {
		if feed.LastRun.Status == gen.AccessFeedStatusRunning {
			continue
		}
		_, failure := s.runFeed(ctx, feed, nil, false)
		if soap.IsFault(failure) {
			failure = s.failRun(ctx, feed, failure)
		}
		err = errors.Join(err, failure)
	}
	return err
}

func (s *service) failRun(ctx context.Context, known *store.Feed, failure error) error {
	return s.env.DB.Write(ctx, func(tx *store.Tx) error {
		feed, err := store.Optional(tx.Feed(known.Key))
		if feed == nil || feed.LastRun.Key != known.LastRun.Key {
			return err
		}
		return s.begin(tx, feed, &comparison{run: gen.AccessFeedRun{Status: gen.AccessFeedStatusFailed, Problem: failure.Error()}})
	})
}
