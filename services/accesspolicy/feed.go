package accesspolicy

import (
	"cmp"
	"context"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/directory"
	"github.com/souk-project/souk/services/grants"
	"github.com/souk-project/souk/services/validate"
	"github.com/souk-project/souk/services/view"
)

const defaultMaxLeaversPercent = 10

func feedNamed(tx *store.Tx, name string) (*store.Feed, error) {
	feed, err := tx.FeedByName(ownKey(tx.Context()), name)
	return named("feed", name, feed, err)
}

// feedOrNew returns the feed of a name, or an unsaved one that reads files.
func feedOrNew(tx *store.Tx, organizationKey int64, name string) (*store.Feed, error) {
	feed, err := store.Optional(tx.FeedByName(organizationKey, name))
	if feed != nil || err != nil {
		return feed, err
	}
	return &store.Feed{
		OrganizationKey: organizationKey, Name: name, Kind: gen.AccessFeedKindFile, Settings: store.FeedSettings{MaxLeaversPercent: defaultMaxLeaversPercent},
	}, validate.ID("name", name)
}

func (s *service) GetAccessFeeds(ctx context.Context) ([]*gen.AccessFeed, error) {
	feeds, err := store.View(ctx, s.env.DB, func(tx *store.Tx) ([]*store.Feed, error) { return tx.Feeds(ownKey(ctx)) })
	return view.Each(feeds, func(f *store.Feed) *gen.AccessFeed {
		shown := &gen.AccessFeed{
			Name: f.Name, Kind: f.Kind, MaxLeaversPercent: &f.Settings.MaxLeaversPercent, MarketplaceID: f.Settings.MarketplaceID,
			Filter: f.Settings.Filter, LeaveFilter: f.Settings.LeaveFilter, RolesAttribute: f.Settings.RolesAttribute,
			Attributes: grants.ShowAttributes(f.Settings.Attributes),
		}
		if f.LastRun.Key != 0 {
			shown.LastRun = &f.LastRun.AccessFeedRun
		}
		return shown
	}), err
}

func (s *service) SaveAccessFeed(ctx context.Context, sent *gen.AccessFeed) error {
	settings, err := feedSettings(sent)
	if err != nil {
		return err
	}
	return s.env.DB.Write(ctx, func(tx *store.Tx) error {
		feed, err := feedOrNew(tx, ownKey(ctx), sent.Name)
		if err != nil {
			return err
		}
		if _, err := marketplaceOrNil(tx, settings.MarketplaceID); err != nil {
			return err
		}
		feed.Kind, feed.Settings = cmp.Or(sent.Kind, gen.AccessFeedKindFile), settings
		if feed.Kind == gen.AccessFeedKindLdap {
			if _, err := s.directoryOf(tx, feed); err != nil {
				return err
			}
		}
		return tx.SaveFeed(feed)
	})
}

func marketplaceOrNil(tx *store.Tx, id string) (*store.Marketplace, error) {
	if id == "" {
		return nil, nil
	}
	return tx.MarketplaceByID(id)
}

func feedSettings(sent *gen.AccessFeed) (store.FeedSettings, error) {
	settings := store.FeedSettings{
		MaxLeaversPercent: *cmp.Or(sent.MaxLeaversPercent, new(defaultMaxLeaversPercent)), MarketplaceID: sent.MarketplaceID,
		Filter: sent.Filter, LeaveFilter: sent.LeaveFilter, RolesAttribute: sent.RolesAttribute, Attributes: store.Attributes{},
	}
	switch {
	case settings.MaxLeaversPercent < 0 || settings.MaxLeaversPercent > 100:
		return settings, fault.Invalid(gen.ReasonEnumValueNotInRange, "maxLeaversPercent", "must be from 0 to 100")
	case sent.Kind != gen.AccessFeedKindLdap && (sent.Filter+sent.LeaveFilter+sent.RolesAttribute != "" || len(sent.Attributes) > 0):
		return settings, fault.Invalid(gen.ReasonEnumInvalidReference, "kind", "must be LDAP for a feed with filters or LDAP attributes")
	case len(sent.Attributes) > mostAttributes:
		return settings, tooMany("attributes", mostAttributes)
	}
	if err := validate.First(validate.Length("filter", sent.Filter, validate.MaxLongText), validate.Length("leaveFilter", sent.LeaveFilter, validate.MaxLongText)); err != nil {
		return settings, err
	}
	problems := []error{directory.CheckFilter("filter", sent.Filter), directory.CheckFilter("leaveFilter", sent.LeaveFilter)}
	if sent.RolesAttribute != "" {
		problems = append(problems, directory.CheckAttribute("rolesAttribute", sent.RolesAttribute))
	}
	for _, a := range sent.Attributes {
		settings.Attributes[a.Name] = a.Value
		problems = append(problems, checkAttributeName(a.Name), directory.CheckAttribute("attributes", a.Value))
	}
	return settings, validate.First(problems...)
}

func (s *service) RemoveAccessFeed(ctx context.Context, name string) error {
	return s.env.DB.Write(ctx, func(tx *store.Tx) error {
		feed, err := feedNamed(tx, name)
		if err != nil {
			return err
		}
		return tx.DeleteFeed(feed)
	})
}

func (s *service) ConfirmAccessFeedRun(ctx context.Context, name string, runKey int64) error {
	return s.decideRun(ctx, name, runKey, gen.AccessFeedStatusRunning, func(tx *store.Tx, feed *store.Feed) error {
		return s.env.Jobs.Add(tx, newFeedJob(ctx, feed))
	})
}

func (s *service) DiscardAccessFeedRun(ctx context.Context, name string, runKey int64) error {
	return s.decideRun(ctx, name, runKey, gen.AccessFeedStatusDiscarded, func(tx *store.Tx, feed *store.Feed) error {
		return tx.SetFeedParts(feed.Key, nil)
	})
}

// decideRun ends the wait of a run. The key makes sure that it is the one the caller has seen.
func (s *service) decideRun(ctx context.Context, name string, runKey int64, status gen.AccessFeedStatus, then func(*store.Tx, *store.Feed) error) error {
	return s.env.DB.Write(ctx, func(tx *store.Tx) error {
		feed, err := feedNamed(tx, name)
		if err != nil {
			return err
		}
		if feed.LastRun.Key != runKey || feed.LastRun.Status != gen.AccessFeedStatusWaiting {
			return fault.Stale("the run that waits for confirmation")
		}
		feed.LastRun.Status, feed.LastRun.Problem = status, ""
		if err := tx.SaveFeed(feed); err != nil {
			return err
		}
		return then(tx, feed)
	})
}
