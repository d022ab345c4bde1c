package rbac_test

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/souk-project/souk/internal/rbac"
	"github.com/souk-project/souk/internal/rbac/wire"
	"github.com/souk-project/souk/internal/testenv"
)

func policySet(id, body string) string {
	return fmt.Sprintf(`<PolicySet xmlns="urn:oasis:names:tc:xacml:3.0:core:schema:wd-17" PolicySetId=%q Version="1.0"
		PolicyCombiningAlgId="urn:oasis:names:tc:xacml:3.0:policy-combining-algorithm:deny-overrides"><Target/>
		%s</PolicySet>`, id, body)
}

func TestAFaultyDocumentIsRefusedWithLineAndCause(t *testing.T) {
	when := func(condition string) string { return fmt.Sprintf(`"roles": [{"name": "a", "when": %q}]`, condition) }
	policy := func(name, body string) string {
		return rbac.Marshal(rbac.Policy{Name: name, Resource: "/", Xacml: policySet(name, body)})
	}
	const separated = `"roles": [{"name": "a"}, {"name": "b"}, {"name": "c", "parent": "b"}], "separations": [{"name": "s", "roles": ["a", "b"]}], "groups": [{"name": "g"}], `
	for body, want := range map[string]string{
		`"roles": [{"name": "a"},]`: "it is not JSON",
		`"role": []`:                `"role" is not a part of a model`,
		`"roles": {}`:               "must be a list",
		`"roles": ["a"]`:            "expected an object",
		`"roles": [{"name": "a", "parnet": "b"}]`:                                               `"parnet" is not a field here; the fields are name, description, parent`,
		`"roles": [{"name": "a", "references": "b"}]`:                                           `"references" must be a list`,
		`"roles": [{"name": "a", "Name": "b"}]`:                                                 `the field "Name" appears twice`,
		`"roles": [{"name": " "}]`:                                                              "the name is missing",
		`"roles": [{"name": "a\u0000"}]`:                                                        "control character",
		"\"roles\": [{\"name\": \"caf\xe9\"}]":                                                  "not UTF-8",
		`"roles": [{"name": "a"}, {"name": "a", "priority": 1}]`:                                "given twice",
		`"roles": [{"name": "a", "parent": "b"}]`:                                               `role "a": it needs the role "b"`,
		`"roles": [{"name": "a", "parent": "b"}, {"name": "b", "references": ["a"]}]`:           "inherits from itself: a → b → a",
		`"groups": [{"name": "g", "parent": "g"}]`:                                              "inherits from itself: g → g",
		`"resources": [{"path": "/a/b"}]`:                                                       `it needs the resource "/a"`,
		`"resources": [{"path": "/a", "attributes": {"x": null}}]`:                              `"x" has no value`,
		`"settings": {"timeZone": "Mars/Olympus"}`:                                              "is unknown",
		`"permissions": [{"user": "u", "resource": "/", "action": "raed"}]`:                     `no resource type has the action "raed"`,
		`"permissions": [{"user": "u", "resource": "/", "effect": "allow"}]`:                    "is not one of [permit deny]",
		`"permissions": [{"user": "u", "group": "g", "resource": "/"}]`:                         "exactly one role, group or user",
		`"assignments": [{"user": "u", "role": "a"}]`:                                           `it needs the role "a"`,
		separated + `"assignments": [{"user": "u", "role": "a"}, {"user": "u", "role": "c"}]`:   `would hold the roles a and b, but the separation "s" allows only 1`,
		separated + `"assignments": [{"group": "g", "role": "a"}, {"group": "g", "role": "b"}]`: "its members would hold",
		separated + `"members": [{"group": "g", "user": "u"}], "assignments": [{"group": "g", "role": "a"}, {"user": "u", "role": "b"}]`: "the user would hold",
		when(`subject.a = 1`):                              "at character 11: write ==",
		when(`subject.a == west`):                          "a text needs quotes",
		when(`subject.a == "x`):                            "no closing quote",
		when(`(subject.a or subject.b`):                    "expected ), but it ends",
		when(`subject.a > "3"`):                            "which have no quotes",
		when(`env.time > 9`):                               "a time cannot be compared with a double",
		when(`subject.a < 25:61`):                          "is no number, date or time",
		when(`souk.role == "x"`):                           "Souk supplies souk.organization",
		when(`ldap.userPassword == "x"`):                   "may hold a secret",
		when(strings.Repeat("(", 500)):                     "nested more than",
		`"policies": [` + policy("p", "<Nonsense/>") + `]`: `policy "p": line 3 of its XACML`,
		`"policies": [` + policy("p", "<PolicySetIdReference>q</PolicySetIdReference>") + `, ` + policy("q", "<PolicySetIdReference>p</PolicySetIdReference>") + `]`: "line 3 of its XACML: the policy sets form a cycle: p -> q -> p",
	} {
		if _, err := parse("{\n\n" + body + "\n}"); err == nil || !strings.HasPrefix(err.Error(), "line 3: ") || !strings.Contains(err.Error(), want) {
			t.Errorf("%.200s\ngot %v, want line 3 and %s", body, err, want)
		}
	}
}

func TestADocumentReadsTheSameInAnySpelling(t *testing.T) {
	const clean = `{
  "resources": [
    {"path":"/café","attributes":{"floor":"2","tags":["a","b"]}}
  ],
  "permissions": [
    {"user":"joe","resource":"/café","effect":"deny","when":"subject.level < 3"}
  ]
}
`
	const untidy = "{\"Permissions\": [{\"USER\": \" joe \", \"resource\": \"cafe\u0301/\", \"effect\": \"Deny\", \"when\": \"subject.level < 3\"}],\r\n" +
		`"resources": [{"path": "/café", "attributes": {"floor": 2, "tags": ["a", "b"]}}], "roles": []}`
	wide := testenv.Must(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM).NewEncoder().String(clean))(t)
	for _, document := range []string{clean, untidy, "\uFEFF" + clean, wide} {
		testenv.Equal(t, "the document", string(model(t, document).Document()), clean)
	}
}

func TestEveryKindOfEntrySurvivesTheDocumentAndTheContract(t *testing.T) {
	attributes := rbac.Attributes{"a": {"1", "2"}}
	m := testenv.Must(rbac.New(append(randomEntries(rand.New(rand.NewPCG(1, 1))),
		rbac.Delegation{User: "u", Resource: "/a", Group: "g0", Context: "x", Roles: []string{"r0"}}, rbac.Policy{Name: "p", Xacml: policySet("p", "")},
		rbac.ResourceType{Name: "d", Description: "d", Attributes: attributes}, rbac.Resource{Path: "/d", Type: "d", Description: "d", Attributes: attributes},
		rbac.Role{Name: "d", Description: "d", Attributes: attributes}, rbac.Group{Name: "d", Description: "d", Attributes: attributes},
		rbac.Permission{User: "d", Resource: "/", Obligations: []rbac.Obligation{{ID: "log", Attributes: attributes}}},
	)))(t)
	for _, kind := range rbac.Kinds() {
		testenv.Equal(t, "whether there are "+string(kind), len(m.Entries(kind)) > 0, true)
	}
	testenv.Equal(t, "the entries from the document", model(t, string(m.Document())).Entries(), m.Entries())
	testenv.Equal(t, "the entries from the contract", wire.Entries(wire.FromEntries(m.Entries()...)), m.Entries())
}

func TestADelegateCannotWidenItsReach(t *testing.T) {
	m := model(t, `{
		"resources": [{"path": "/sales"}, {"path": "/sales/west"}, {"path": "/salesforce"}], "contexts": [{"path": "emea"}, {"path": "us"}],
		"roles": [{"name": "seller"}, {"name": "boss"}],
		"groups": [{"name": "admins"}, {"name": "sales"}, {"name": "west", "parent": "sales"}, {"name": "friends", "references": ["sales"]}]}`)
	global := rbac.Delegation{User: "dee", Resource: "/sales", Group: "sales", Roles: []string{"seller"}}
	local := rbac.Delegation{User: "dee", Resource: "/sales", Context: "emea", Roles: []string{"seller"}}
	for _, tt := range []struct {
		entry         rbac.Entry
		global, local bool
	}{
		{rbac.Resource{Path: "/sales/east"}, true, false},
		{rbac.Permission{Role: "boss", Resource: "/sales/west"}, true, false},
		{rbac.Permission{User: "dee", Resource: "/sales", Context: "emea"}, true, true},
		{rbac.Assignment{Role: "seller", User: "joe", Context: "emea"}, true, true},
		{rbac.Assignment{Role: "seller", User: "joe", Context: "us"}, true, false},
		{rbac.Context{Path: "emea/de"}, false, true},
		{rbac.Member{Group: "west", User: "joe"}, true, false},
		{rbac.Group{Name: "east", Parent: "west"}, true, false},
		{rbac.Delegation{User: "joe", Resource: "/sales/west", Group: "west"}, true, false},
		{rbac.Delegation{User: "joe", Context: "emea", Roles: []string{"seller"}}, false, true},

		{entry: rbac.Permission{User: "dee", Resource: "/salesforce", Context: "emea"}},
		{entry: rbac.Permission{User: "dee", Resource: "/", Context: "emea"}},
		{entry: rbac.Permission{User: "dee", Resource: "/sales", Context: "emea", When: "ldap.homePhone startsWith '0'"}},
		{entry: rbac.Assignment{Role: "boss", User: "dee", Context: "emea"}},
		{entry: rbac.Role{Name: "seller", Parent: "boss"}},
		{entry: rbac.Member{Group: "friends", User: "dee"}},
		{entry: rbac.Group{Name: "west", Parent: "sales", References: []string{"admins"}}},
		{entry: rbac.Group{Name: "west", Parent: "sales", Attributes: rbac.Attributes{"cleared": {"true"}}}},
		{entry: rbac.Group{Name: "admins", Parent: "sales"}},
		{entry: rbac.Group{Name: "sales", Parent: "admins"}},
		{entry: rbac.Context{Path: "asia"}},
		{entry: rbac.Delegation{User: "dee", Resource: "/", Context: "emea"}},
		{entry: rbac.Delegation{User: "dee", Context: "emea", Roles: []string{"boss"}}},
		{entry: rbac.Delegation{User: "dee", Group: "admins"}},
		{entry: rbac.Settings{Combining: rbac.PermitOverrides}},
		{entry: rbac.Policy{Name: "p", Resource: "/sales", Xacml: policySet("p", "")}},
	} {
		change := testenv.Must(m.Edit(nil, []rbac.Entry{tt.entry}))(t)
		next := testenv.Must(m.Apply(change))(t)
		got := []bool{m.Authorize([]rbac.Delegation{global}, change, next) == nil, m.Authorize([]rbac.Delegation{local}, change, next) == nil}
		testenv.Equal(t, "who may put "+rbac.Marshal(tt.entry), got, []bool{tt.global, tt.local})
	}
}

func TestAnEndlessHierarchyIsRefused(t *testing.T) {
	entries := []rbac.Entry{rbac.Role{Name: "r2000"}}
	for i := range 2000 {
		entries = append(entries, rbac.Role{Name: fmt.Sprintf("r%04d", i), Parent: fmt.Sprintf("r%04d", i+1)})
	}
	testenv.ErrorContains(t, testenv.ErrorOf(rbac.New(entries)), "more than 1500 deep")
}

// large has ten users for each role, and a permission for each role.
func large(t testing.TB, roles int) *rbac.Model {
	t.Helper()
	entries := []rbac.Entry{rbac.ResourceType{Name: "data", Actions: []string{"read"}}}
	for i := range roles {
		name, resource := fmt.Sprint("role", i), fmt.Sprint("/data", i/10)
		entries = append(entries, rbac.Role{Name: name}, rbac.Resource{Path: resource}, rbac.Permission{Role: name, Resource: resource, Action: "read"})
		for j := range 10 {
			entries = append(entries, rbac.Assignment{Role: name, User: fmt.Sprint("user", i*10+j)})
		}
	}
	return testenv.Must(rbac.New(entries))(t)
}

func TestADecisionTakesNoMoreStepsInALargerModel(t *testing.T) {
	few, many := large(t, 100), large(t, 10_000)
	for text, allowed := range map[string]bool{"user501 /data5 read": true, "user501 /data9 read": false} {
		small, big := decide(t, few, text), decide(t, many, text)
		testenv.Equal(t, "whether it is allowed", big.Allowed(), allowed)
		testenv.Equal(t, "the steps", len(big.Explanation.Steps), len(small.Explanation.Steps))
	}
}

func BenchmarkDecide(b *testing.B) {
	for _, roles := range []int{100, 1000, 10_000} {
		b.Run(fmt.Sprint(roles*11, "rules"), func(b *testing.B) {
			m, r := large(b, roles), request(b, "user501 /data5 read")
			for b.Loop() {
				if decision, err := m.Decide(b.Context(), r, noon); !decision.Allowed() {
					b.Fatal(decision, err)
				}
			}
		})
	}
}

func BenchmarkApplyTo110000Rules(b *testing.B) {
	m := large(b, 10_000)
	for name, entry := range map[string]rbac.Entry{"assignment": rbac.Assignment{Role: "role1", User: "new"}, "permission": rbac.Permission{Role: "role1", Resource: "/"}} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				testenv.Must(m.Apply(testenv.Must(m.Edit(nil, []rbac.Entry{entry}))(b)))(b)
			}
		})
	}
}

func TestEntriesAreSortedOnceForEachVersion(t *testing.T) {
	assignment := func(i int) rbac.Entry { return rbac.Assignment{Role: "clerk", User: fmt.Sprintf("u%04d", i)} }
	entries := []rbac.Entry{rbac.Role{Name: "clerk"}}
	for i := range 1000 {
		entries = append(entries, assignment(i+1))
	}
	m := testenv.Must(rbac.New(entries))(t)
	clear(m.Entries(rbac.KindAssignments)) // The list is the caller's own.
	testenv.Equal(t, "the entries", m.Entries(), entries)
	if allocations := testing.AllocsPerRun(1, func() { m.Entries(rbac.KindAssignments) }); allocations > 10 {
		t.Errorf("a repeated listing made %v allocations", allocations)
	}

	next := testenv.Must(m.Apply(rbac.Change{Added: []rbac.Entry{assignment(0)}}))(t)
	testenv.Equal(t, "the next version's first assignment", next.Entries(rbac.KindAssignments)[0], assignment(0))
	testenv.Equal(t, "the former version's entries", m.Entries(), entries)
}
