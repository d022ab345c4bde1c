package xacml

import (
	"slices"
	"strconv"
	"strings"
	"testing"
)

// The letters stand for Permit, Deny, NotApplicable, and Indeterminate {P}, {D} and {DP}.
const letters = "PDNpdx"

func ruleGiving(letter rune, id string) Rule {
	r := Rule{ID: id, Effect: Permit}
	if letter == 'D' || letter == 'd' {
		r.Effect = Deny
	}
	r.Condition = expr(map[rune]string{'P': "true", 'D': "true", 'N': "false", 'p': "?error", 'd': "?error"}[letter])
	r.Obligations = []DirectiveExpression{{ID: id, On: r.Effect}, {ID: "never", On: opposite(r.Effect)}}
	return r
}

func policyGiving(letter rune, id string) *Policy {
	if letter == 'x' {
		return policyOf(id, DenyOverrides, ruleGiving('p', id), ruleGiving('d', id))
	}
	return policyOf(id, DenyOverrides, ruleGiving(letter, id))
}

func combining(algorithm Algorithm, kind Kind, children string) Node {
	policy, set := policyOf("root", algorithm), setOfNodes("root", algorithm)
	for i, letter := range children {
		if kind == KindPolicy {
			policy.Rules = append(policy.Rules, ruleGiving(letter, strconv.Itoa(i)))
		} else {
			set.Children = append(set.Children, policyGiving(letter, strconv.Itoa(i)))
		}
	}
	if kind == KindPolicy {
		return policy
	}
	return set
}

// letterOf tells the kinds of Indeterminate apart as a parent does: by whether a sibling's effect prevails.
func letterOf(t *testing.T, n Node) string {
	t.Helper()
	if d := decide(t, &Request{}, n).Decision; d != Indeterminate {
		return d.String()[:1]
	}
	switch {
	case decide(t, &Request{}, setOfNodes("probe", DenyOverrides, n, policyGiving('P', "sibling"))).Decision == Permit:
		return "p"
	case decide(t, &Request{}, setOfNodes("probe", PermitOverrides, n, policyGiving('D', "sibling"))).Decision == Deny:
		return "d"
	}
	return "x"
}

func TestCombiningAlgorithms(t *testing.T) {
	// Appendix C as precedence lists: the first entry whose letters all occur among the children gives the result.
	const (
		deny, permit             = "D:D x:x dP:x dp:x d:d P:P p:p :N", "P:P x:x pD:x pd:x p:p D:D d:d :N"
		denyRules, permitRules   = "D:D d:x P:P p:p :N", "P:P p:x D:D d:d :N"
		denyLegacy, permitLegacy = "D:D d:D p:D x:D P:P :N", "P:P D:D d:x p:x x:x :N"
	)
	for algorithm, precedence := range map[Algorithm][2]string{
		DenyOverrides: {deny, deny}, OrderedDenyOverrides: {deny, deny},
		PermitOverrides: {permit, permit}, OrderedPermitOverrides: {permit, permit},
		DenyUnlessPermit: {"P:P :D", "P:P :D"}, PermitUnlessDeny: {"D:D :P", "D:D :P"},
		LegacyDenyOverrides: {denyRules, denyLegacy}, LegacyOrderedDenyOverrides: {denyRules, denyLegacy},
		LegacyPermitOverrides: {permitRules, permitLegacy}, LegacyOrderedPermitOverrides: {permitRules, permitLegacy},
	} {
		for i, kind := range []Kind{KindPolicy, KindPolicySet} {
			for _, children := range sequences(letters[:5+i], 3) {
				if got, want := letterOf(t, combining(algorithm, kind, children)), prevailing(precedence[i], children); got != want {
					t.Errorf("%s in a %s of %q gives %s, want %s", algorithm, kind, children, got, want)
				}
			}
		}
	}
}

func sequences(alphabet string, longest int) []string {
	all := []string{""}
	for i := 0; len(all[i]) < longest; i++ {
		for _, letter := range alphabet {
			all = append(all, all[i]+string(letter))
		}
	}
	return all
}

func prevailing(precedence, children string) string {
	for entry := range strings.FieldsSeq(precedence) {
		if needed, result, _ := strings.Cut(entry, ":"); strings.Trim(needed, children) == "" {
			return result
		}
	}
	return ""
}

func TestFirstApplicableStopsAtAnythingButNotApplicable(t *testing.T) {
	for children, want := range map[string]string{"": "N", "NN": "N", "NDP": "D", "NPD": "P", "NpD": "x", "dP": "x"} {
		for _, kind := range []Kind{KindPolicy, KindPolicySet} {
			if got := letterOf(t, combining(FirstApplicable, kind, children)); got != want {
				t.Errorf("a %s of %q gives %s, want %s", kind, children, got, want)
			}
		}
	}
}

var (
	unmatched = Equals(CategorySubject, "absent", String("a"))
	doubtful  = Match{Function: unmatched.Function, Value: String("a"), Designator: Designator{Category: CategorySubject, ID: "absent", Type: TypeString, MustBePresent: true}}
	matched   = Match{Function: FunctionID("dateTime-less-than"), Value: expr("dateTime:2000-01-01T00:00:00Z").(Value), Designator: Designator{Category: CategoryEnvironment, ID: CurrentDateTime, Type: TypeDateTime}}
)

func behind(target Target, letter rune) *Policy {
	p := policyGiving(letter, "p")
	p.Target = target
	return p
}

func TestTargetsAndErrors(t *testing.T) {
	for name, tt := range map[string]struct {
		root Node
		want string
	}{
		"a mismatch outweighs an error in AllOf":  {behind(targetOf(doubtful, unmatched), 'P'), "N"},
		"a match outweighs an error in AnyOf":     {behind(Target{{{doubtful}, {matched}}}, 'P'), "P"},
		"an error outweighs a mismatch in AnyOf":  {behind(Target{{{unmatched}, {doubtful}}}, 'P'), "p"},
		"a mismatch outweighs an error in Target": {behind(Target{{{doubtful}}, {{unmatched}}}, 'P'), "N"},
		"a doubtful Deny":                         {behind(targetOf(doubtful), 'D'), "d"},
		"a doubtful NotApplicable":                {behind(targetOf(doubtful), 'N'), "N"},
		"a doubtful Indeterminate":                {behind(targetOf(doubtful), 'x'), "x"},
		"a doubtful rule ignores its condition":   {policyOf("p", DenyOverrides, Rule{Effect: Deny, Target: targetOf(doubtful), Condition: Boolean(false)}), "d"},
		"an obligation in error":                  {reporting(expr("?error")), "p"},
		"only one applies":                        {setOfNodes("s", OnlyOneApplicable, behind(targetOf(unmatched), 'P'), behind(nil, 'D')), "D"},
		"none applies":                            {setOfNodes("s", OnlyOneApplicable, behind(targetOf(unmatched), 'P')), "N"},
		"two apply, by their targets":             {setOfNodes("s", OnlyOneApplicable, behind(nil, 'N'), behind(nil, 'P')), "x"},
		"one may apply":                           {setOfNodes("s", OnlyOneApplicable, behind(nil, 'P'), behind(targetOf(doubtful), 'N')), "x"},
	} {
		if got := letterOf(t, tt.root); got != tt.want {
			t.Errorf("%s: got %s, want %s", name, got, tt.want)
		}
	}
}

func TestObligationsComeFromTheChildrenThatAgree(t *testing.T) {
	for _, tt := range []struct {
		algorithm Algorithm
		children  string
		want      []string
	}{
		{DenyOverrides, "PNpP", []string{"0", "3"}},
		{DenyOverrides, "PDD", []string{"1"}},
		{DenyOverrides, "Pd", nil},
		{DenyUnlessPermit, "DpD", []string{"0", "2"}},
		{PermitUnlessDeny, "PD", []string{"1"}},
		{LegacyDenyOverrides, "PNP", []string{"0", "2"}},
		{FirstApplicable, "NPP", []string{"1"}},
	} {
		for _, kind := range []Kind{KindPolicy, KindPolicySet} {
			var got []string
			for _, o := range decide(t, &Request{}, combining(tt.algorithm, kind, tt.children)).Obligations {
				got = append(got, o.ID)
			}
			if !slices.Equal(got, tt.want) {
				t.Errorf("%s in a %s of %s: got the obligations %v, want %v", tt.algorithm, kind, tt.children, got, tt.want)
			}
		}
	}
}
