package console

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/rbac"
	"github.com/souk-project/souk/internal/rbac/wire"
	"github.com/souk-project/souk/server/web"
)

var errEntryGone = &web.Problem{Status: http.StatusConflict, Text: "Someone else has removed this meanwhile. Save to add it again."}

type entryForm struct {
	Kind         *entryKind
	Fields, Rare []entryField
	// Stored is set if the entry exists, and Seen tells its present state from any other.
	Stored bool
	Seen   string
	// List is the page that the user came from, or empty if the kind has none.
	List string
	// Present is the entry as someone else has just left it.
	Present   []changedValue
	Excerpt   *refusedText
	Delegated []string
}

func (f *entryForm) add(field entryField) {
	if field.Rare {
		f.Rare = append(f.Rare, field)
	} else {
		f.Fields = append(f.Fields, field)
	}
}

// RareInUse reports whether one of the rare fields is filled.
func (f entryForm) RareInUse() bool {
	return slices.ContainsFunc(f.Rare, func(field entryField) bool { return field.Value != "" })
}

// HasCondition reports whether the form needs the help on conditions.
func (f entryForm) HasCondition() bool {
	return slices.ContainsFunc(f.Fields, func(field entryField) bool { return field.Control == conditionControl })
}

func (v *modelVisit) names() (map[nameList][]string, []string, error) {
	entries, err := v.entries(gen.EntitlementKindResourceTypes, gen.EntitlementKindResources, gen.EntitlementKindRoles,
		gen.EntitlementKindGroups, gen.EntitlementKindContexts, gen.EntitlementKindBundles, gen.EntitlementKindDelegations)
	return modelNames(entries), v.delegated(entries), err
}

// stored returns the entry that the address names, or nil, and the version in which it was looked for.
func (k *entryKind) stored(v *modelVisit) (rbac.Entry, int64, error) {
	id := v.URL.Query().Get("entry")
	if id == "" && k.Columns != nil {
		return nil, v.App.ModelVersion, nil
	}
	found, err := v.client.GetEntitlements(v.Context(), v.App.ApplicationID, &gen.EntitlementQuery{Kinds: []gen.EntitlementKind{k.kind}, Text: id})
	if err != nil {
		return nil, 0, err
	}
	for _, entry := range wire.Entries(found.Entries) {
		if entry.Key().ID == id && k.has(entry) {
			return entry, found.Version, nil
		}
	}
	return nil, found.Version, nil
}

// storedAsSeen refuses a form whose entry has changed since it was shown. Changes to other entries do not matter.
func (k *entryKind) storedAsSeen(v *modelVisit) (rbac.Entry, int64, error) {
	entry, version, err := k.stored(v)
	switch {
	case err != nil || entryDigest(entry) == v.PostFormValue("seen"):
		return entry, version, err
	case entry == nil:
		return nil, 0, errEntryGone
	}
	return nil, 0, web.ErrConflict
}

func entryDigest(entry rbac.Entry) string {
	if entry == nil {
		return ""
	}
	return fmt.Sprintf("%x", sha256.Sum256([]byte(rbac.Marshal(entry))))
}

func (k *entryKind) listPath(v *modelVisit) string {
	query := v.URL.Query()
	for name := range query {
		if name != "q" && name != "page" {
			query.Del(name)
		}
	}
	return strings.TrimSuffix(v.Base+"/"+k.Slug+"?"+query.Encode(), "?")
}

func (k *entryKind) form(v *modelVisit) (page, error) {
	entry, _, err := k.stored(v)
	if err != nil {
		return page{}, err
	} else if entry == nil && v.Refusal == nil && v.URL.Query().Get("entry") != "" {
		return page{}, web.ErrNotFound
	}
	names, delegated, err := v.names()
	form := entryForm{Kind: k, Stored: entry != nil, Seen: entryDigest(entry), Delegated: delegated}
	if k.Columns != nil {
		form.List = k.listPath(v)
	}
	if entry != nil && v.Refusal != nil && form.Seen != v.PostFormValue("seen") {
		form.Present = entryChange{after: entry}.Values()
	}
	fields, _ := k.bind(cmp.Or(entry, k.blank))
	for _, f := range fields {
		if v.Refusal != nil && v.PostFormValue("do") != "remove" {
			f.Value = sentEntryText(v, f)
		} else if entry == nil {
			f.Value = cmp.Or(v.URL.Query().Get(f.Name), f.Value)
		}
		f.Suggestions = names[f.Suggests]
		if entry != nil && (f.Name == "parent" || f.Name == "references") {
			f.Suggestions = slices.DeleteFunc(slices.Clone(f.Suggestions), func(name string) bool { return name == entry.Key().ID })
		}
		if f.Control == documentControl {
			form.Excerpt = refusedPolicyLine(typed(v.Request, "name"), f.Value, v.Refusal)
		}
		form.add(f)
	}
	return page{"entitlement_form", k.Title, form}, err
}

// sentEntryText has the ticked names of a field on one line each.
func sentEntryText(v *modelVisit, f entryField) string { return strings.Join(v.PostForm[f.Name], "\n") }

func (k *entryKind) sent(v *modelVisit) (rbac.Entry, error) {
	fields, result := k.bind(k.blank)
	for _, f := range fields {
		if err := f.set(sentEntryText(v, f)); err != nil {
			return nil, err
		}
	}
	return result(), nil
}

func (k *entryKind) save(v *modelVisit) error {
	former, version, err := k.storedAsSeen(v)
	if err != nil {
		return err
	}
	entry, err := k.sent(v)
	if err != nil {
		return err
	}
	remove, put, options := wire.FromEntries(former), wire.FromEntries(entry), v.options(version)
	if former == nil || former.Key() != entry.Key() {
		// The service replaces an entry of the same name, which whoever adds or renames one does not expect.
		trial, err := v.client.ChangeEntitlements(v.Context(), v.App.ApplicationID, remove, put, &gen.EntitlementChangeOptions{DryRun: true, BaseVersion: &version})
		if err != nil {
			return err
		}
		for _, replaced := range wire.Entries(trial.Removed) {
			if former == nil || replaced.Key() != former.Key() {
				return &web.Problem{Status: http.StatusConflict, Text: fmt.Sprintf("The %s exists already. Open it from the list to change it.", replaced)}
			}
		}
	}
	difference, err := v.client.ChangeEntitlements(v.Context(), v.App.ApplicationID, remove, put, options)
	if err != nil {
		return err
	}
	next := k.listPath(v)
	if v.PostFormValue("do") == "another" {
		next = v.URL.RequestURI()
	}
	if added := wire.Entries(difference.Added); len(added) > 0 {
		entry = added[0]
	}
	return v.changed(next, "Saved "+entryName(entry)+".", difference)
}

func (k *entryKind) remove(v *modelVisit) error {
	entry, version, err := k.storedAsSeen(v)
	if err != nil {
		return err
	} else if entry == nil {
		return web.ErrNotFound
	}
	difference, err := v.client.ChangeEntitlements(v.Context(), v.App.ApplicationID, wire.FromEntries(entry), nil, v.options(version))
	if err != nil {
		return err
	}
	return v.changed(k.listPath(v), "Removed "+entryName(entry)+".", difference)
}

func entryName(entry rbac.Entry) string { return "the " + strings.TrimPrefix(entry.String(), "the ") }
