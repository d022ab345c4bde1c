package policyfile_test

import (
	"testing"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/services/policyfile"
)

func TestEveryFormOfFileGivesTheSamePolicies(t *testing.T) {
	const a, b = `{"name": "a", "when": "true", "subscription": "Büro", "priority": "1200"}`, `{"name": "b", "item": "phone", "optional": true, "priority": 7.0}`
	want := []*gen.AccessPolicy{{Name: "a", When: "true", Subscription: "Büro", Priority: 1200}, {Name: "b", Item: "phone", Optional: true, Priority: 7}}
	for _, file := range []string{"[" + a + "," + b + "]", "\uFEFF" + a + "\r\n" + b + "\r\n", `{"policies": [` + a + "," + b + "]}"} {
		testenv.Equal(t, file, testenv.Must(policyfile.Read([]byte(file)))(t), want)
	}
}

func TestABadFileIsRefusedWithItsCause(t *testing.T) {
	for file, want := range map[string]string{
		"":                        "holds no policy",
		"[null]":                  "policy 1 must be a JSON object, not null",
		`"a"`:                     "must be a JSON object",
		`{"name": "a"`:            "ends too early",
		"{\n  \"name\": 'a'}":     "line 2, column 11",
		"{}\n{\"name\": \"a\",}":  "line 2, column 14",
		`{"condition": "true"}`:   `"condition" is not a field here; the fields are name, description, when`,
		`{"priority": "high"}`:    `"priority" must be a whole number`,
		`[{}, {"priority": 1.5}]`: `policy 2: "priority" must be a whole number`,
		"{\"when\": \"false\",\n\"When\": \"true\"}": `line 2: the field "When" appears twice`,
		`{"name": "a", "policies": []}`:              "no other field",
	} {
		testenv.ErrorContains(t, testenv.ErrorOf(policyfile.Read([]byte(file))), want)
	}
}
