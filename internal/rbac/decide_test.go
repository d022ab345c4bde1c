package rbac_test

import (
	"context"
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/souk-project/souk/internal/rbac"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/internal/xacml"
)

// noon is a Monday.
var noon = rbac.Environment{Now: time.Date(2026, time.March, 2, 12, 0, 0, 0, time.UTC)}

func parse(document string) (*rbac.Model, error) {
	d, err := rbac.ParseDocument([]byte(document))
	if err != nil {
		return nil, err
	}
	m, err := rbac.New(d.Entries)
	return m, d.Locate(err)
}

func model(t testing.TB, document string) *rbac.Model {
	t.Helper()
	return testenv.Must(parse(document))(t)
}

// request reads "SUBJECT RESOURCE [ACTION] [NAME=VALUE…]".
func request(t testing.TB, text string) rbac.Request {
	t.Helper()
	words := strings.Fields(text)
	r := rbac.Request{Subject: words[0], Resource: words[1]}
	for _, word := range words[2:] {
		switch name, value, found := strings.Cut(word, "="); {
		case !found:
			r.Action = word
		case name == "context":
			r.Context = value
		case name == "bundle":
			r.Bundle = value
		case name == "as":
			r.Roles = append(r.Roles, value)
		case name == "with":
			r.Participants = append(r.Participants, value)
		default:
			category, id, err := rbac.AttributeNamed(name)
			testenv.Check(t, err)
			r.Attributes = append(r.Attributes, rbac.Attribute{Category: category, ID: id, Values: []string{value}})
		}
	}
	return r
}

func decide(t testing.TB, m *rbac.Model, text string) rbac.Decision {
	t.Helper()
	r := request(t, text)
	r.Explain = true
	return testenv.Must(m.Decide(t.Context(), r, noon))(t)
}

// expect takes lines such as "Permit alice /reports view".
func expect(t *testing.T, m *rbac.Model, lines ...string) {
	t.Helper()
	for _, line := range lines {
		want, text, _ := strings.Cut(line, " ")
		if got := decide(t, m, text); got.Decision.String() != want {
			t.Errorf("%s: got %s, want %s: %q", text, got.Decision, want, got.Reasons)
		}
	}
}

// The examples of US patent 8,010,991.
func TestThePatentsExamples(t *testing.T) {
	tests := []struct {
		name, document string
		lines          []string
	}{
		{
			"an action falls back on its resource, then on the parent's action", `{
			"resourceTypes": [{"name": "report", "actions": ["View", "Edit"]}],
			"resources": [{"path": "/Reports"}, {"path": "/Reports/Report1"}, {"path": "/Reports/Report2"}, {"path": "/Reports/Report3"}],
			"roles": [{"name": "Analyst"}], "assignments": [{"role": "Analyst", "user": "joe"}],
			"permissions": [
				{"role": "Analyst", "resource": "/Reports", "effect": "deny"},
				{"role": "Analyst", "resource": "/Reports", "action": "View"},
				{"role": "Analyst", "resource": "/Reports/Report2", "effect": "deny"},
				{"role": "Analyst", "resource": "/Reports/Report2", "action": "Edit"},
				{"role": "Analyst", "resource": "/Reports/Report3"}]}`,
			[]string{
				"Permit joe /Reports/Report1 View", "Deny joe /Reports/Report1 Edit", "Deny joe /Reports/Report2 View", "Permit joe /Reports/Report2 Edit",
				"Permit joe /Reports/Report3 Print", "Permit joe /Reports/Undeclared View", "Deny joe /ReportsArchive View", "Deny ann /Reports/Report3 View",
			},
		},
		{
			"a project lead has both engineers' privileges, unless its own say otherwise", `{
			"resources": [{"path": "/line"}, {"path": "/lab"}, {"path": "/lab/samples"}, {"path": "/budget"}, {"path": "/canteen"}],
			"roles": [{"name": "Engineer"}, {"name": "Production", "parent": "Engineer"}, {"name": "Quality", "parent": "Engineer"},
				{"name": "Lead", "parent": "Production", "references": ["Quality"]}],
			"permissions": [{"role": "Engineer", "resource": "/canteen"}, {"role": "Production", "resource": "/line"}, {"role": "Quality", "resource": "/lab"},
				{"role": "Engineer", "resource": "/budget", "effect": "deny"}, {"role": "Lead", "resource": "/budget"},
				{"role": "Production", "resource": "/lab/samples", "effect": "deny"}],
			"assignments": [{"role": "Lead", "user": "joe"}, {"role": "Quality", "user": "ann"}]}`,
			[]string{
				"Permit joe /line", "Permit joe /lab", "Permit joe /canteen", "Permit joe /budget", "Deny joe /lab/samples",
				"Permit ann /lab/samples", "Deny ann /line", "Deny ann /budget",
			},
		},
		{
			"groups pass their roles down, through references too", `{
			"resources": [{"path": "/a"}, {"path": "/b"}], "roles": [{"name": "A"}],
			"groups": [{"name": "Staff"}, {"name": "Admin"}, {"name": "Ops", "parent": "Staff", "references": ["Admin"]}],
			"permissions": [{"role": "A", "resource": "/a"}, {"group": "Staff", "resource": "/b"}],
			"members": [{"group": "Ops", "user": "joe"}, {"group": "Staff", "user": "ann"}], "assignments": [{"role": "A", "group": "Admin"}]}`,
			[]string{"Permit joe /a", "Permit joe /b", "Deny ann /a", "Permit ann /b"},
		},
		{
			"a balance above 100,000 makes a platinum trader", `{
			"roles": [{"name": "Platinum Trader", "when": "subject.balance > 100000"}], "permissions": [{"role": "Platinum Trader", "resource": "/"}]}`,
			[]string{"Permit joe /x subject.balance=100000.01", "Deny joe /x subject.balance=100000", "Deny joe /x", "Indeterminate joe /x subject.balance=much"},
		},
		{
			"a wires administrator is scoped to California", `{
			"resourceTypes": [{"name": "account", "attributes": {"location": "Nevada"}}],
			"resources": [{"path": "/ca", "type": "account", "attributes": {"location": "California"}}, {"path": "/nv", "type": "account"}],
			"roles": [{"name": "WiresAdministrator", "attributes": {"state": "California"}}], "permissions": [{"role": "WiresAdministrator", "resource": "/"}],
			"assignments": [{"role": "WiresAdministrator", "user": "joe", "scope": "resource.location == role.state"}]}`,
			[]string{
				"Permit joe /ca", "Permit joe /ca/17", "Deny joe /nv", "Deny joe /nv resource.location=California",
				"Permit joe /other resource.location=California", "Deny joe /ca/17 resource.location=Oregon",
			},
		},
		{
			"a bundle holds the roles of the working hours", `{
			"resources": [{"path": "/admin"}, {"path": "/wires"}], "roles": [{"name": "WiresAdministrator"}, {"name": "WiresUser"}],
			"bundles": [{"name": "work"}, {"name": "after"}],
			"permissions": [{"role": "WiresAdministrator", "resource": "/admin"}, {"role": "WiresUser", "resource": "/wires"}],
			"assignments": [{"role": "WiresAdministrator", "user": "joe", "bundle": "work"}, {"role": "WiresUser", "user": "joe", "bundle": "work"},
				{"role": "WiresUser", "user": "joe", "bundle": "after"}]}`,
			[]string{"Permit joe /admin bundle=work", "Deny joe /admin bundle=after", "Permit joe /wires bundle=after", "Deny joe /wires"},
		},
		{
			"a context inherits and overrides", `{
			"resources": [{"path": "/a"}, {"path": "/b"}], "roles": [{"name": "A"}, {"name": "B"}], "contexts": [{"path": "emea"}, {"path": "emea/de"}, {"path": "us"}],
			"permissions": [{"role": "A", "resource": "/a"}, {"role": "B", "resource": "/b"}, {"role": "B", "resource": "/", "context": "emea/de", "effect": "deny"}],
			"assignments": [{"role": "A", "user": "joe"}, {"role": "B", "user": "joe", "context": "emea"}]}`,
			[]string{"Permit joe /a context=us", "Deny joe /a context=emea/de", "Permit joe /b context=emea", "Deny joe /b context=emea/de", "Deny joe /b"},
		},
		{
			"a user's own permission overrides the roles", `{
			"resources": [{"path": "/a"}, {"path": "/b"}], "roles": [{"name": "R", "when": "subject.id != ''"}],
			"permissions": [{"role": "R", "resource": "/a"}, {"role": "R", "resource": "/b", "effect": "deny"},
				{"user": "joe", "resource": "/a", "effect": "deny"}, {"user": "joe", "resource": "/"}]}`,
			[]string{"Deny joe /a", "Permit joe /b", "Permit ann /a", "Deny ann /b"},
		},
		{
			"duties are separated in one request and between those who collaborate", `{
			"resources": [{"path": "/deals"}], "roles": [{"name": "Analyst"}, {"name": "Broker"}, {"name": "Senior", "parent": "Broker"}],
			"permissions": [{"role": "Analyst", "resource": "/"}, {"role": "Broker", "resource": "/"}, {"user": "joe", "resource": "/deals"}],
			"separations": [{"name": "wall", "roles": ["Analyst", "Broker"], "dynamic": true, "resource": "/deals"}],
			"assignments": [{"role": "Analyst", "user": "joe"}, {"role": "Senior", "user": "joe"}, {"role": "Analyst", "user": "ann"}, {"role": "Broker", "user": "bob"}]}`,
			[]string{
				"Deny joe /deals/1", "Permit joe /news", "Permit joe /deals as=Senior", "Deny joe /deals as=Senior as=Analyst",
				"Permit ann /deals", "Deny ann /deals with=bob", "Permit ann /news with=bob", "Deny ann /deals as=Broker",
			},
		},
		{
			"a dynamic role cannot get around a static separation", `{
			"bundles": [{"name": "night"}], "roles": [{"name": "Payer"}, {"name": "Auditor", "when": "subject.auditor"}],
			"permissions": [{"role": "Auditor", "resource": "/"}], "separations": [{"name": "four eyes", "roles": ["Payer", "Auditor"]}],
			"assignments": [{"role": "Payer", "user": "joe", "bundle": "night"}]}`,
			[]string{"Deny joe /x subject.auditor=TRUE", "Permit ann /x subject.auditor=true"},
		},
	}
	for _, tt := range tests {
		t.Run(tt.name, func(t *testing.T) { expect(t, model(t, tt.document), tt.lines...) })
	}
}

func TestConditions(t *testing.T) {
	for condition, want := range map[string]bool{
		`subject.id == "joe" and not (resource.name == 'b' or action.id != "read")`:   true,
		`subject.level >= 3 && subject.level < 3.5 && !(subject.level > subject.cap)`: true,
		`subject.tag in ["x", "blue"] and "red" in subject.tag`:                       true,
		`subject.tag != "red"`:                                                    false,
		`subject.absent != "red" and not has(subject.absent)`:                     true,
		`subject.absent == subject.missing`:                                       false,
		`resource.path startsWith "/docs/" and subject.id endsWith 'oe'`:          true,
		`"/docs/a/more" startsWith resource.path and resource.type == "doc"`:      true,
		`env.time >= 9:00 and env.time < 13:00`:                                   false,
		`env.time == 13:00 and env.date > 2026-03-01 and env.weekday == "Monday"`: true,
		`subject.since < 2026-01-01T00:00:00Z`:                                    true,
		`role.name == "base" and role.rank == 2 and group.site == "Graz"`:         true,
		`subject.quote == "a\"b"`:                                                 true,
	} {
		m, err := rbac.New([]rbac.Entry{
			rbac.Settings{TimeZone: "Europe/Vienna"},
			rbac.ResourceType{Name: "doc"},
			rbac.Resource{Path: "/docs"},
			rbac.Resource{Path: "/docs/a", Type: "doc"},
			rbac.Role{Name: "base", Attributes: rbac.Attributes{"rank": {"2"}}},
			rbac.Role{Name: "heir", Parent: "base"},
			rbac.Assignment{Role: "heir", User: "joe"},
			rbac.Group{Name: "g", Attributes: rbac.Attributes{"site": {"Graz"}}},
			rbac.Member{Group: "g", User: "joe"},
			rbac.Permission{Role: "base", Resource: "/", When: condition},
		})
		testenv.Check(t, err)
		got := decide(t, m, `joe docs//a/ read subject.level=3 subject.cap=10 subject.tag=red subject.tag=blue subject.since=2025-05-05T10:00:00Z subject.quote=a"b`)
		if got.Allowed() != want || got.Decision == xacml.Indeterminate {
			t.Errorf("%s: got %s, want %t: %q", condition, got.Decision, want, got.Reasons)
		}
		testenv.Equal(t, "the volatility of "+condition, got.Volatile, strings.Contains(condition, "env."))
	}
}

func TestFactsAreFetchedOnlyIfNeededAndTheirFailureAllowsNothing(t *testing.T) {
	m := model(t, `{
		"resources": [{"path": "/hr"}, {"path": "/news"}, {"path": "/pay"}],
		"roles": [{"name": "reader"}, {"name": "payer"}, {"name": "hr", "when": "ldap.ou == 'HR'"}],
		"permissions": [{"role": "reader", "resource": "/"}, {"role": "hr", "resource": "/hr", "effect": "deny"}, {"role": "payer", "resource": "/pay"}],
		"assignments": [{"role": "reader", "user": "joe"}, {"role": "payer", "user": "joe", "scope": "ldap.l == 'Graz'"}]}`)
	testenv.Equal(t, "the attributes in use", m.DirectoryAttributes(), []string{"l", "ou"})
	down := rbac.Environment{Facts: func(context.Context, string, string) ([]string, error) {
		return nil, errors.New("the directory is down")
	}}

	news := testenv.Must(m.Decide(t.Context(), request(t, "joe /news"), down))(t)
	testenv.Equal(t, "allowed and volatile", []bool{news.Allowed(), news.Volatile}, []bool{true, false})
	hr := testenv.Must(m.Decide(t.Context(), request(t, "joe /hr"), down))(t)
	testenv.Equal(t, "the decision", hr.Decision, xacml.Indeterminate)
	testenv.Contains(t, hr.Status.Message, `role "hr"`, "the directory is down")
	testenv.ErrorContains(t, testenv.ErrorOf(m.PermittedResources(t.Context(), request(t, "joe /"), down)), "the directory is down")
}

func TestMalformedRequestsAreRefused(t *testing.T) {
	m := model(t, `{"permissions": [{"user": "joe", "resource": "/"}]}`)
	for text, want := range map[string]string{
		"joe /public/../secret":           `the step ".."`,
		"joe / context=emae":              `no context "emae"`,
		"joe / bundle=night":              `no bundle "night"`,
		"joe / as=boss":                   `no role "boss"`,
		"joe / souk.serviceRole=ADMIN":    "Souk's to supply",
		"joe / ldap.ou=HR":                "Souk's to supply",
		"joe / subject.id=root":           "Souk's to supply",
		"joe " + strings.Repeat("/a", 65): "more than 64 steps",
	} {
		testenv.ErrorContains(t, testenv.ErrorOf(m.Decide(t.Context(), request(t, text), noon)), want)
	}
}

func TestDecisionsAreListedExplainedAndCarryObligations(t *testing.T) {
	m := model(t, `{
		"resourceTypes": [{"name": "doc", "actions": ["read", "write"]}],
		"resources": [{"path": "/docs", "type": "doc"}, {"path": "/docs-old"}, {"path": "/docs/a"}, {"path": "/docs/b"}],
		"roles": [{"name": "base"}, {"name": "x", "parent": "base"}, {"name": "y", "parent": "base"}],
		"permissions": [{"role": "base", "resource": "/", "action": "read", "obligations": [{"id": "log", "attributes": {"level": 2}}]},
			{"role": "x", "resource": "/docs/a"}, {"role": "y", "resource": "/docs/b", "effect": "deny"}],
		"assignments": [{"role": "x", "user": "joe"}, {"role": "y", "user": "joe"}]}`)
	testenv.Equal(t, "the grants", testenv.Must(m.PermittedResources(t.Context(), request(t, "joe /docs"), noon))(t).Grants, []rbac.Grant{
		{Resource: "/docs", Actions: []string{"read"}}, {Resource: "/docs/a", Whole: true, Actions: []string{"read", "write"}},
	})
	testenv.Equal(t, "the actions", testenv.Must(m.PermittedActions(t.Context(), request(t, "joe /docs/7"), noon))(t).Grants,
		[]rbac.Grant{{Resource: "/docs/7", Actions: []string{"read"}}})

	read := decide(t, m, "joe /docs read")
	testenv.Equal(t, "the reasons", read.Reasons, []string{"active roles: x, y", `decided by the permission of role "base" to "read" on "/"`})
	testenv.Equal(t, "the number of obligations", len(read.Obligations), 1)
	testenv.Equal(t, "the obligation's value", read.Obligations[0].Assignments[0].Value.String(), "2")
	testenv.Equal(t, "the reasons", decide(t, m, "ann /docs read").Reasons, []string{"denied by default, since no permission applies"})
}

func TestTheExplanationNamesAnAssignmentThatIsOutOfScope(t *testing.T) {
	m := model(t, `{"roles": [{"name": "clerk", "priority": "1200"}], "permissions": [{"role": "clerk", "resource": "/", "priority": 1200.0}],
		"assignments": [{"role": "clerk", "user": "joe", "scope": "resource.region == 'west'"}]}`)
	testenv.Equal(t, "the reasons in the east", decide(t, m, "joe /ledger resource.region=east").Reasons, []string{
		`the assignment of role "clerk" to user "joe" does not count, since its scope does not hold: resource.region == 'west'`,
		"denied by default, since no permission applies",
	})
	testenv.Equal(t, "the reasons in the west", decide(t, m, "joe /ledger resource.region=west").Reasons,
		[]string{"active roles: clerk", `decided by the permission of role "clerk" on "/"`})
}
