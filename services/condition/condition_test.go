package condition_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/services/condition"
)

func TestMatch(t *testing.T) {
	user := &condition.User{
		ID: "ann", Email: "ann@example.com", Attributes: map[string]string{"department": "sales", "cost_center": "42"},
		Roles: []string{"approver"}, Units: slices.Repeat([]string{"Desk"}, 200),
	}
	const lacksSite = "the user has no attribute site"
	for _, tt := range []struct {
		text    string
		matches bool
		reason  string
	}{
		{"user.attributes.department == 'sales'", true, ""},
		{"user.attributes.department == 'Sales'", false, ""},
		{"int(user.attributes.costCenter) > 40 && user.attributes['Cost Center'] == '42' && 'COSTCENTER' in user.attributes", true, ""},
		{"user.attributes.site == 'Bonn'", false, lacksSite},
		{"user.attributes.site != 'Bonn'", false, lacksSite},
		{"!(user.attributes.site in ['Bonn'])", false, lacksSite},
		{"!has(user.attributes.site) && has(user.attributes.Department)", true, ""},
		{"user.attributes.site == 'Bonn' || 'approver' in user.roles", true, ""},
		{"user.email.endsWith('@example.com') && user.id.matches('(?i)^ANN$')", true, ""},
		{"user.units.all(a, user.units.all(b, a == b))", false, "the evaluation went over the cost limit of 10000"},
	} {
		testenv.Check(t, condition.Check(tt.text))
		matches, reason := testenv.Must(condition.Compile(tt.text))(t).Match(user)
		if matches != tt.matches || reason != tt.reason {
			t.Errorf("%s: got %v, %q, want %v, %q", tt.text, matches, reason, tt.matches, tt.reason)
		}
	}
}

func TestABadConditionIsRefusedWithItsPosition(t *testing.T) {
	const digits = "[0,1,2,3,4,5,6,7,8,9]"
	for text, want := range map[string]string{
		"user.id == ":                "line 1, column 12: Syntax error",
		"true &&\n  user.name == ''": "line 2, column 3: the user has no such field; a condition sees user.attributes",
		"department == 'sales'":      "line 1, column 1: undeclared reference to 'department'; a condition sees",
		"user.attributes.level > 3":  "line 1, column 23: found no matching overload",
		"user.id.matches('(')":       "line 1, column 17: invalid matches argument",
		"user.attributes.department": "it gives a string, but must give true or false",
		strings.Repeat("(", 100) + "true" + strings.Repeat(")", 100):             "recursion",
		strings.Repeat(digits+".all(x, ", 5) + "x >= 0" + strings.Repeat(")", 5): "the cost limit is 10000",
	} {
		testenv.ErrorContains(t, condition.Check(text), want)
	}
}
