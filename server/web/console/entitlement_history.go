package console

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/rbac"
	"github.com/souk-project/souk/internal/rbac/wire"
	"github.com/souk-project/souk/server/web"
)

// entryChange is an entry before and after a change. One of the two is nil if it was added or removed.
type entryChange struct{ before, after rbac.Entry }

type changedValue struct {
	Label, Before, After string
	// Long values are folded away.
	Long bool
}

// Verb says what happens to the entry.
func (c entryChange) Verb() string {
	switch {
	case c.before == nil:
		return "Added"
	case c.after == nil:
		return "Removed"
	}
	return "Changed"
}

// Name identifies the entry.
func (c entryChange) Name() string {
	name := strings.TrimPrefix(cmp.Or(c.after, c.before).String(), "the ")
	return strings.ToUpper(name[:1]) + name[1:]
}

// Values returns those that differ, and that Name does not have.
func (c entryChange) Values() (values []changedValue) {
	entry, kind := cmp.Or(c.after, c.before), settingsKind
	if i := slices.IndexFunc(entryKinds, func(k *entryKind) bool { return k.has(entry) }); i >= 0 {
		kind = entryKinds[i]
	}
	before, _ := kind.bind(c.before)
	after, _ := kind.bind(c.after)
	for i, f := range after {
		value := changedValue{Label: f.Label, Long: f.Control == documentControl}
		if c.before != nil {
			value.Before = before[i].shown()
		}
		if c.after != nil {
			value.After = f.shown()
		}
		if !f.identifies && value.Before != value.After {
			values = append(values, value)
		}
	}
	return values
}

type modelDifference struct {
	list[entryChange]
	Added, Changed, Removed int
	// Base is the version that it starts from.
	Base int64
}

// differenceOf lists removals first, since they are what a preview must not hide.
func differenceOf(r *web.Request, d *gen.EntitlementDifference) *modelDifference {
	change, places := wire.Change(d), map[rbac.Key]int{}
	var changes []entryChange
	for i, entry := range change.Removed {
		changes, places[entry.Key()] = append(changes, entryChange{before: entry}), i
	}
	shown := &modelDifference{Base: d.FromVersion, Removed: len(changes)}
	for _, entry := range change.Added {
		if i, altered := places[entry.Key()]; altered {
			changes[i].after = entry
			shown.Changed++
			shown.Removed--
		} else {
			changes = append(changes, entryChange{after: entry})
			shown.Added++
		}
	}
	slices.SortStableFunc(changes, func(a, b entryChange) int { return cmp.Compare(b.Verb(), a.Verb()) })
	shown.list = pageOf(r, changes)
	return shown
}

type versionsData struct {
	Versions []*gen.EntitlementVersion
	// Older is the version before which the next page starts, or 0.
	Older int64
}

func (v *modelVisit) versions() (page, error) {
	var before *int64
	if n := number(v.Request, "before"); n > 1 {
		before = &n
	}
	versions, err := v.client.GetEntitlementVersions(v.Context(), v.App.ApplicationID, before)
	data := versionsData{Versions: versions[:min(len(versions), pageSize)]}
	if len(versions) > pageSize {
		data.Older = versions[pageSize-1].Number
	}
	return page{"entitlement_versions", "History", data}, err
}

type versionData struct {
	*gen.EntitlementVersion
	Difference *modelDifference
}

func (v *modelVisit) namedVersion() (*gen.EntitlementVersion, error) {
	wanted := v.Key("version")
	if wanted < 1 || wanted > v.App.ModelVersion {
		return nil, web.ErrNotFound
	}
	versions, err := v.client.GetEntitlementVersions(v.Context(), v.App.ApplicationID, new(wanted+1))
	if err != nil {
		return nil, err
	} else if len(versions) == 0 {
		return nil, web.ErrNotFound
	}
	return versions[0], nil
}

func (v *modelVisit) version() (page, error) {
	version, err := v.namedVersion()
	if err != nil {
		return page{}, err
	}
	difference, err := v.client.GetEntitlementDifference(v.Context(), v.App.ApplicationID, version.Number-1, &version.Number)
	if err != nil {
		return page{}, err
	}
	return page{"entitlement_version", fmt.Sprint("Version ", version.Number), versionData{version, differenceOf(v.Request, difference)}}, nil
}

func (v *modelVisit) rollbackPreview() (page, error) {
	version, err := v.namedVersion()
	if err != nil {
		return page{}, err
	}
	data := versionData{EntitlementVersion: version}
	if difference, err := v.client.RollBackEntitlements(v.Context(), v.App.ApplicationID, version.Number, &gen.EntitlementChangeOptions{DryRun: true}); err != nil {
		v.Refusal = err
	} else {
		data.Difference = differenceOf(v.Request, difference)
	}
	return page{"entitlement_rollback", fmt.Sprint("Back to version ", version.Number), data}, nil
}

func (v *modelVisit) rollBack() error {
	difference, err := v.client.RollBackEntitlements(v.Context(), v.App.ApplicationID, v.Key("version"), v.options(number(v.Request, "base")))
	if err != nil {
		return err
	}
	return v.changed(v.versionPath(difference), fmt.Sprintf("The model is as in version %d again.", v.Key("version")), difference)
}

// versionPath is the page that shows a change.
func (v *modelVisit) versionPath(d *gen.EntitlementDifference) string {
	if d.FromVersion == d.ToVersion {
		return v.Base + "/versions"
	}
	return v.Base + "/versions/" + strconv.FormatInt(d.ToVersion, 10)
}
