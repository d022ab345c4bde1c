package console

import (
	"slices"
	"strconv"
	"strings"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/rbac"
	"github.com/souk-project/souk/internal/rbac/wire"
)

// deepestIndent is the last level of a tree that the style sheet sets off.
const deepestIndent = 5

type entryList struct {
	list[entryRow]
	Kind *entryKind
}

// HasRelated reports whether the rows need a column for their links.
func (l entryList) HasRelated() bool { return len(l.Items) > 0 && l.Items[0].Related != nil }

func (k *entryKind) list(v *modelVisit) (page, error) {
	read := k.searchHere
	if k.numerous {
		read = k.searchInService
	}
	rows, err := read(v)
	for i, row := range rows.Items {
		rows.Items[i].URL = linkWith(v.Request, v.Base+"/"+k.Slug+"/edit", "entry", row.id)
	}
	return page{"entitlement_list", k.Title, entryList{rows, k}}, err
}

func (k *entryKind) rows(entries []rbac.Entry) (rows []entryRow) {
	for _, entry := range entries {
		if k.has(entry) {
			row := k.row(entry)
			row.id = entry.Key().ID
			rows = append(rows, row)
		}
	}
	return rows
}

// searchHere looks at all that a row shows, where the service knows only the identifying fields.
func (k *entryKind) searchHere(v *modelVisit) (list[entryRow], error) {
	entries, err := v.entries(k.kind)
	rows := k.rows(entries)
	if strings.TrimSpace(v.FormValue("q")) == "" {
		return pageOf(v.Request, inTreeOrder(rows)), err
	}
	return pageOf(v.Request, slices.DeleteFunc(rows, func(row entryRow) bool {
		var texts []string
		for _, c := range row.Cells {
			texts = append(append(texts, c.Text, c.Note, c.Code, c.Badge), c.Tags...)
		}
		return !matches(v.Request, texts...)
	})), err
}

func (k *entryKind) searchInService(v *modelVisit) (list[entryRow], error) {
	const lastPossible = 1 << 20
	current := int(min(max(number(v.Request, "page"), 1), lastPossible))
	query := &gen.EntitlementQuery{Kinds: []gen.EntitlementKind{k.kind}, Text: strings.TrimSpace(v.FormValue("q")), Offset: (current - 1) * pageSize, Limit: pageSize}
	found, err := v.client.GetEntitlements(v.Context(), v.App.ApplicationID, query)
	if err == nil && current > 1 && query.Offset >= found.Total {
		current = max(found.Total-1, 0)/pageSize + 1
		query.Offset = (current - 1) * pageSize
		found, err = v.client.GetEntitlements(v.Context(), v.App.ApplicationID, query)
	}
	if err != nil {
		return list[entryRow]{}, err
	}
	rows := k.rows(wire.Entries(found.Entries))
	l := list[entryRow]{Items: rows, First: query.Offset + 1, Last: query.Offset + len(rows), Total: found.Total}
	if current > 1 {
		l.Previous = linkWith(v.Request, v.URL.EscapedPath(), "page", strconv.Itoa(current-1))
	}
	if l.Last < l.Total {
		l.Next = linkWith(v.Request, v.URL.EscapedPath(), "page", strconv.Itoa(current+1))
	}
	return l, nil
}

// count asks the service about a numerous kind, and finds any other among the entries.
func (k *entryKind) count(v *modelVisit, entries []rbac.Entry) (count int, err error) {
	if k.numerous {
		found, err := v.client.GetEntitlements(v.Context(), v.App.ApplicationID, &gen.EntitlementQuery{Kinds: []gen.EntitlementKind{k.kind}, Limit: 1})
		if err != nil {
			return 0, err
		}
		return found.Total, nil
	}
	for _, entry := range entries {
		if k.has(entry) {
			count++
		}
	}
	return count, nil
}

// inTreeOrder puts each row below its parent. A model has no cycles.
func inTreeOrder(rows []entryRow) []entryRow {
	listed, children := map[string]bool{}, map[string][]entryRow{}
	for _, row := range rows {
		listed[row.id] = true
	}
	for _, row := range rows {
		if !listed[row.parent] || row.parent == row.id {
			row.parent = ""
		}
		children[row.parent] = append(children[row.parent], row)
	}
	ordered := make([]entryRow, 0, len(rows))
	var descend func(parent string, depth int)
	descend = func(parent string, depth int) {
		for _, row := range children[parent] {
			row.Depth = min(depth, deepestIndent)
			ordered = append(ordered, row)
			descend(row.id, depth+1)
		}
	}
	descend("", 0)
	return ordered
}
