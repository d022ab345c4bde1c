package console

import (
	"slices"
	"strings"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/server/web"
)

type peopleData struct {
	People []*gen.AccessPerson
	Next   string
}

func people(r *web.Request) (page, error) {
	found, err := policyClient(r).GetPeople(r.Context(), r.FormValue("q"), r.FormValue("after"), new(pageSize+1))
	data := peopleData{People: found}
	if len(found) > pageSize {
		data = peopleData{found[:pageSize], linkWith(r, r.URL.Path, "after", found[pageSize-1].UserID)}
	}
	return page{"people", "People", data}, err
}

type personData struct {
	*gen.AccessExplanation
	Standings []string
}

func person(r *web.Request) (page, error) {
	explanation, err := policyClient(r).GetAccessExplanation(r.Context(), r.FormValue("user"), r.FormValue("organization"))
	return page{"person", r.FormValue("user"), personData{explanation, names(gen.AccessStandingValues())}}, err
}

// typedLines returns the lines of a field that are not empty.
func typedLines(r *web.Request, field string) (lines []string) {
	for line := range strings.Lines(r.PostFormValue(field)) {
		if line = strings.TrimSpace(line); line != "" {
			lines = append(lines, line)
		}
	}
	return lines
}

func typedAttributes(r *web.Request, field string) (attributes []*gen.AccessAttribute, err error) {
	for _, line := range typedLines(r, field) {
		name, value, found := strings.Cut(line, "=")
		if !found {
			return nil, badInput("The attribute %q is not written as name=value.", line)
		}
		attributes = append(attributes, &gen.AccessAttribute{Name: strings.TrimSpace(name), Value: strings.TrimSpace(value)})
	}
	return attributes, nil
}

// savePerson sends only what differs from the form as it was shown, so that a feed's changes since then stay.
func savePerson(r *web.Request) (string, error) {
	before, err := typedAttributes(r, "formerAttributes")
	if err != nil {
		return "", err
	}
	after, err := typedAttributes(r, "attributes")
	if err != nil {
		return "", err
	}
	edit := &gen.AccessPersonEdit{
		Roles:        without(typedLines(r, "roles"), typedLines(r, "formerRoles")),
		RemovedRoles: without(typedLines(r, "formerRoles"), typedLines(r, "roles")),
	}
	for _, gone := range missingFrom(after, before) {
		edit.Attributes = append(edit.Attributes, &gen.AccessAttribute{Name: gone.Name})
	}
	edit.Attributes = append(edit.Attributes, missingFrom(before, after)...)
	if standing := gen.AccessStanding(typed(r, "standing")); standing.Valid() && string(standing) != typed(r, "formerStanding") {
		edit.Standing = standing
	}
	_, err = policyClient(r).EditPerson(r.Context(), r.FormValue("user"), edit)
	return "The changes have been saved. Assignments follow within seconds.", err
}

func without(items, others []string) []string {
	return slices.DeleteFunc(items, func(item string) bool { return slices.Contains(others, item) })
}

// missingFrom returns those of the attributes that a list lacks, or has with another value.
func missingFrom(list, attributes []*gen.AccessAttribute) []*gen.AccessAttribute {
	return slices.DeleteFunc(slices.Clone(attributes), func(a *gen.AccessAttribute) bool {
		return slices.ContainsFunc(list, func(b *gen.AccessAttribute) bool { return *a == *b })
	})
}

func resetManualAccess(r *web.Request) (string, error) {
	return "The policies decide again.", policyClient(r).ResetManualAccess(r.Context(), r.FormValue("user"), r.FormValue("subscription"))
}
