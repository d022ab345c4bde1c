package policyfile_test

import (
	"testing"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/services/policyfile"
)

func TestEveryFormOfFileGivesTheSamePolicies(t *testing.T) {
	const a, b = `{"name": "a", "when": "true", "subscription": "Büro"}`, `{"name": "b", "item": "phone", "optional": true}`
	want := []*gen.AccessPolicy{{Name: "a", When: "true", Subscription: "Büro"}, {Name: "b", Item: "phone", Optional: true}}
	for _, file := range []string{"[" + a + "," + b + "]", "\uFEFF" + a + "\r\n" + b + "\r\n", `{"policies": [` + a + "," + b + "]}"} {
		testenv.Equal(t, file, testenv.Must(policyfile.Read([]byte(file)))(t), want)
	}
}

func TestABadFileIsRefusedWithItsCause(t *testing.T) {
	for file, want := range map[string]string{
		"":                              "holds no policy",
		"[null]":                        "is null",
		`"a"`:                           "must be a JSON object",
		`{"name": "a"`:                  "ends too early",
		"{\n  \"name\": 'a'}":           "line 2, column 11",
		"{}\n{\"name\": \"a\",}":        "line 2, column 14",
		`{"condition": "true"}`:         `no field "condition", only name, when`,
		`{"priority": "high"}`:          `"priority" cannot be a JSON string`,
		`{"name": "a", "policies": []}`: "no other field",
	} {
		testenv.ErrorContains(t, testenv.ErrorOf(policyfile.Read([]byte(file))), want)
	}
}
