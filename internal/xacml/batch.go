package xacml

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
)

// requestDocument is a request as XML and JSON both lay it out.
type requestDocument struct {
	returnPolicies, combined bool
	groups                   []group
	references               [][]string // for each of several requests, the IDs of its groups
}

// group is the attributes of one category.
type group struct {
	id, category string
	attributes   []Attribute
}

// batch spells out the decisions, by the Multiple Decision Profile.
func (d *requestDocument) batch() (*Batch, error) {
	selections, err := d.selections()
	if err != nil {
		return nil, err
	}
	b, size := &Batch{Combined: d.combined}, 0
	for _, groups := range selections {
		categories := byCategory(groups)
		count := 1
		for _, choices := range categories {
			if count *= len(choices); len(b.Requests)+count > MaxDecisions {
				return nil, fmt.Errorf("the request asks for more than %d decisions", MaxDecisions)
			}
		}
		for i := range count {
			request := Request{Attributes: combination(categories, i, count), ReturnPolicies: d.returnPolicies}
			if size += len(categories) + sizeOf(request.Attributes); size > maxBatchSize {
				return nil, errors.New("the request repeats too many attributes in too many decisions")
			}
			b.Requests = append(b.Requests, request)
		}
	}
	return b, nil
}

// selections returns the groups of each request that the document lists, or else all groups as one.
func (d *requestDocument) selections() ([][]group, error) {
	if d.references == nil {
		return [][]group{d.groups}, nil
	}
	byID := map[string]*group{}
	for i, g := range d.groups {
		if byID[g.id] != nil && g.id != "" {
			return nil, fmt.Errorf("two categories have the ID %s", quote(g.id))
		}
		byID[g.id] = &d.groups[i]
	}
	selections := make([][]group, len(d.references))
	for i, ids := range d.references {
		if len(ids) == 0 {
			return nil, errors.New("a request reference is empty")
		}
		for _, id := range ids {
			if byID[id] == nil || id == "" {
				return nil, fmt.Errorf("no category has the ID %s", quote(id))
			}
			selections[i] = append(selections[i], *byID[id])
		}
	}
	return selections, nil
}

func byCategory(groups []group) (categories [][]group) {
	at := map[string]int{}
	for _, g := range groups {
		if _, known := at[g.category]; !known {
			at[g.category], categories = len(categories), append(categories, nil)
		}
		categories[at[g.category]] = append(categories[at[g.category]], g)
	}
	return categories
}

// combination picks one group of each category. The last category varies fastest.
func combination(categories [][]group, number, count int) (attributes []Attribute) {
	for _, choices := range categories {
		count /= len(choices)
		attributes = append(attributes, choices[number/count%len(choices)].attributes...)
	}
	return attributes
}

// sizeOf estimates the bytes that attributes take in a request of their own and in its result.
func sizeOf(attributes []Attribute) (size int) {
	const overhead = 100
	for _, a := range attributes {
		if size += overhead; a.IncludeInResult {
			size += len(a.Category) + len(a.ID) + len(a.Issuer) + bagSteps(a.Values)*bytesPerStep
			for i := range a.Values {
				size += overhead + len(a.Values[i].typ)
			}
		}
	}
	return size
}

// groupsOf sorts attributes into their categories. It leaves out those without values, which no document can hold.
func groupsOf(attributes []Attribute) (groups []group) {
	at := map[string]int{}
	for _, a := range attributes {
		if len(a.Values) == 0 {
			continue
		}
		if _, known := at[a.Category]; !known {
			at[a.Category], groups = len(groups), append(groups, group{category: a.Category})
		}
		g := &groups[at[a.Category]]
		g.attributes = append(g.attributes, a)
	}
	return groups
}

func documentOf(b *Batch) requestDocument {
	d := requestDocument{combined: b.Combined, returnPolicies: slices.ContainsFunc(b.Requests, func(r Request) bool { return r.ReturnPolicies })}
	for _, r := range b.Requests {
		groups := groupsOf(r.Attributes)
		if groups == nil {
			groups = []group{{category: CategoryEnvironment}}
		}
		if len(b.Requests) > 1 {
			ids := make([]string, len(groups))
			for i := range groups {
				ids[i] = "c" + strconv.Itoa(len(d.groups)+i+1)
				groups[i].id = ids[i]
			}
			d.references = append(d.references, ids)
		}
		d.groups = append(d.groups, groups...)
	}
	return d
}
