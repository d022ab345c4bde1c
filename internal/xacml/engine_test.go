package xacml

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"
)

func TestDesignatorsSelectByCategoryTypeAndIssuer(t *testing.T) {
	mixed := []Value{String("a"), Integer(1), String("b")}
	request := &Request{Attributes: []Attribute{
		{Category: CategorySubject, ID: "x", Values: mixed},
		{Category: CategorySubject, ID: "x", Issuer: "hr", Values: []Value{String("c")}},
		{Category: CategoryResource, ID: "x", Values: []Value{String("d")}},
	}}
	for d, want := range map[Designator]string{
		{Category: CategorySubject, ID: "x", Type: TypeString}:                      "a,b,c",
		{Category: CategorySubject, ID: "x", Type: TypeInteger}:                     "1",
		{Category: CategorySubject, ID: "x", Type: TypeString, Issuer: "hr"}:        "c",
		{Category: CategoryResource, ID: "x", Type: TypeString, Issuer: "hr"}:       "",
		{Category: CategorySubject, ID: "x", Type: TypeDouble, MustBePresent: true}: "missing-attribute",
	} {
		if got := reported(decide(t, request, reporting(d))); got != want {
			t.Errorf("%+v yields %q, want %q", d, got, want)
		}
	}
	if !mixed[1].Equal(Integer(1)) {
		t.Errorf("the request was changed to %v", mixed)
	}
}

func TestAValueOfAnotherTypeIsNamedAsTheCause(t *testing.T) {
	request := must(ParseRequestJSON([]byte(strings.Replace(string(example("request.json")), "1200", "1200.0", 1)))).Requests[0]
	got := decide(t, &request, must(ParsePolicy("", example("expenses.xml")))).Status
	if got.Code != StatusMissingAttribute || got.Message != "the attribute amount is given as double, not as integer" {
		t.Errorf("got %+v", got)
	}
}

func TestTheCurrentTime(t *testing.T) {
	options := Options{Now: time.Date(2026, 3, 1, 0, 30, 0, 0, time.FixedZone("", 3600))}
	stated := &Request{}
	stated.Add(CategoryEnvironment, CurrentDate, expr("date:1999-12-31").(Value))
	for _, tt := range []struct {
		request *Request
		id      string
		typ     DataType
		want    string
	}{
		{&Request{}, CurrentDateTime, TypeDateTime, "2026-03-01T00:30:00+01:00"},
		{&Request{}, CurrentDate, TypeDate, "2026-03-01+01:00"},
		{&Request{}, CurrentTime, TypeTime, "00:30:00+01:00"},
		{stated, CurrentDate, TypeDate, "1999-12-31"},
	} {
		engine := must(Compile(reporting(Designator{Category: CategoryEnvironment, ID: tt.id, Type: tt.typ})))
		got := engine.Evaluate(t.Context(), tt.request, options).Obligations[0].Assignments[0].Value
		if got.String() != tt.want || !got.Equal(must(ParseValue(tt.typ, tt.want))) {
			t.Errorf("%s is %#v, want %s", tt.id, got, tt.want)
		}
	}
}

func TestTheSourceIsAskedOnceAndOnlyWhenNeeded(t *testing.T) {
	has := func(id, value string) Expression {
		return Call("string-is-in", String(value), Designator{Category: CategorySubject, ID: id, Type: TypeString, MustBePresent: value == "b"})
	}
	condition := Call("or", has("given", "a"), has("unit", "a"), has("unit", "b"), has("unneeded", "a"))
	engine := must(Compile(policyOf("p", DenyOverrides, Rule{Effect: Permit, Condition: condition})))
	request := &Request{}
	request.Add(CategorySubject, "given", String("other"))

	var asked []string
	r := engine.Evaluate(t.Context(), request, Options{Source: func(_ context.Context, _ *Request, d Designator) ([]Value, error) {
		asked = append(asked, d.ID)
		return []Value{expr("anyURI:a").(Value), String("b")}, nil
	}})
	if r.Decision != Permit || fmt.Sprint(asked) != "[unit]" {
		t.Errorf("got %s after asking for %v, want Permit after asking for the unit", r.Decision, asked)
	}

	down := errors.New("secret-host is down")
	r = engine.Evaluate(t.Context(), request, Options{Source: func(context.Context, *Request, Designator) ([]Value, error) { return nil, down }})
	if r.Decision != Indeterminate || !errors.Is(r.Status.Err, down) || strings.Contains(string(MarshalResponseXML(r)), "secret-host") {
		t.Errorf("got %+v, want Indeterminate with the error, which the response must not show", r)
	}
}

func TestAnEndedContextIsNeverOverridden(t *testing.T) {
	engine := must(Compile(policyOf("p", PermitUnlessDeny, Rule{Effect: Deny, Target: targetOf(unmatched)})))
	ctx, cancel := context.WithCancel(t.Context())
	r := engine.Evaluate(ctx, &Request{}, Options{Source: func(ctx context.Context, _ *Request, _ Designator) ([]Value, error) {
		cancel()
		return nil, ctx.Err()
	}})
	if r.Decision != Indeterminate || !errors.Is(r.Status.Err, context.Canceled) {
		t.Errorf("got %+v, want Indeterminate for the context", r)
	}
}

func TestReferencesFindTheLatestFittingVersion(t *testing.T) {
	var versions []Node
	for _, version := range []string{"1", "1.2.3", "1.10", "1.9", "2.0", "2.1.3"} {
		p := reporting(String(version))
		p.Version = version
		versions = append(versions, p)
	}
	for reference, want := range map[Reference]string{
		{}: "2.1.3", {Version: "1"}: "1", {Version: "1.*"}: "1.10", {Version: "*.2.*"}: "1.2.3", {Version: "2.+"}: "2.1.3", {Version: "01.09"}: "1.9",
		{LatestVersion: "1.*"}: "1.10", {LatestVersion: "1.3"}: "1.2.3", {LatestVersion: "2.1"}: "2.0",
		{EarliestVersion: "1.*", LatestVersion: "1.9"}: "1.9", {EarliestVersion: "2.+"}: "2.1.3",
	} {
		reference.ID = "p"
		if got := reported(decide(t, &Request{}, setOfNodes("s", FirstApplicable, &reference), versions...)); got != want {
			t.Errorf("%+v finds %s, want %s", reference, got, want)
		}
	}
	for reference, want := range map[Reference]string{
		{EarliestVersion: "2.2"}: "no version", {Version: "2"}: "no version", {Version: "1.+", LatestVersion: "1.1"}: "no version",
		{Version: "+.1"}: "not a version pattern", {Set: true}: `there is no policy set "p"`,
	} {
		reference.ID = "p"
		_, err := Compile(setOfNodes("s", FirstApplicable, &reference), versions...)
		wantError(t, err, want)
	}
}

func TestFaultsInBuiltPoliciesNameTheirOwner(t *testing.T) {
	loop := setOfNodes("loop", DenyOverrides)
	loop.Children = []Node{loop}
	for want, root := range map[string]Node{
		`policy set "s": policy "p": rule "r": the effect must be`: setOfNodes("s", DenyOverrides, policyOf("p", DenyOverrides, Rule{ID: "r"})),
		"cycle: loop -> loop":         loop,
		"a policy is missing":         setOfNodes("s", DenyOverrides, nil),
		"only a policy or":            (*Policy)(nil),
		"no rule-combining algorithm": policyOf("p", OnlyOneApplicable),
		"an AllOf is empty":           behind(targetOf(), 'P'),
		"a value has no data type":    reporting(Value{}),
		"an expression is missing":    reporting(nil),
	} {
		_, err := Compile(root)
		wantError(t, err, want)
	}
}

func TestCompilePartlyDecidesWhatDoesNotNeedTheFaultyPolicy(t *testing.T) {
	for _, referenced := range [][]Node{{reporting(expr("(not 1)"))}, nil} {
		for first, want := range map[rune]Decision{'D': Deny, 'N': Indeterminate} {
			root := setOfNodes("s", PermitUnlessDeny, policyGiving(first, "first"), &Reference{ID: "p"})
			if engine, err := Compile(root, referenced...); engine != nil || err == nil {
				t.Fatal("Compile accepts a faulty reference")
			}
			engine, err := CompilePartly(root, referenced...)
			if got := engine.Evaluate(t.Context(), &Request{}, Options{Explain: true}).Decision; got != want || err == nil {
				t.Errorf("after %c: got %s and %v, want %s and the fault", first, got, err, want)
			}
		}
	}
}

// doubling returns sets of which each refers twice to the next, down to the policy.
func doubling(levels int, last *Policy) []Node {
	nodes := []Node{last}
	for next := (&Reference{ID: last.ID}); levels > 0; levels-- {
		id := strconv.Itoa(levels)
		nodes, next = append([]Node{setOfNodes(id, DenyOverrides, next, next)}, nodes...), &Reference{ID: id, Set: true}
	}
	return nodes
}

// squaring returns a policy in which each variable applies the function to the one before, twice.
func squaring(levels int, function string, start Value) *Policy {
	p := reporting(VariableReference{ID: strconv.Itoa(levels)})
	p.Variables = []Variable{{ID: "0", Expression: start}}
	for i := range levels {
		before := VariableReference{ID: strconv.Itoa(i)}
		p.Variables = append(p.Variables, Variable{ID: strconv.Itoa(i + 1), Expression: Call(function, before, before)})
	}
	return p
}

func TestWorkIsBounded(t *testing.T) {
	thousand := Call("string-bag")
	for i := range 1000 {
		thousand.Arguments = append(thousand.Arguments, String(strings.Repeat("a", 1000)+strconv.Itoa(i)))
	}
	search := Call("all-of-all", Function(FunctionID("string-starts-with")), Call("map", Function(FunctionID("string-substring")), thousand, Integer(0), Integer(999)), thousand)
	for name, tt := range map[string]struct {
		nodes []Node
		want  string
	}{
		"references that fan out":  {doubling(80, policyOf("p", PermitUnlessDeny)), "Permit"},
		"variables that fan out":   {[]Node{squaring(80, "and", Boolean(true))}, "Permit"},
		"obligations that fan out": {doubling(80, reporting(String(strings.Repeat("a", 10_000)))), "too much work"},
		"text that doubles":        {[]Node{squaring(80, "string-concatenate", String("a"))}, "grows beyond 4 MiB"},
		"an integer that squares":  {[]Node{squaring(80, "integer-multiply", Integer(2))}, "at most 10000 digits"},
		"an exhausting denial":     {[]Node{policyOf("p", PermitUnlessDeny, Rule{Effect: Deny, Condition: search})}, "too much work"},
	} {
		r := must(Compile(tt.nodes[0], tt.nodes[1:]...)).Evaluate(t.Context(), &Request{ReturnPolicies: true}, Options{Explain: true})
		if got := r.Decision.String() + " " + r.Status.Message; !strings.Contains(got, tt.want) {
			t.Errorf("%s: got %s, want %s", name, got, tt.want)
		}
	}
}

func TestDepthIsBoundedInAnyOrder(t *testing.T) {
	_, err := Compile(squaring(maxDepth, "and", Boolean(true)))
	wantError(t, err, "nested more than 200 deep")
	nodes := doubling(maxDepth, policyOf("p", DenyOverrides))
	_, err = Compile(nodes[0], nodes[1:]...)
	wantError(t, err, "nested more than 200 deep")
	_, err = Compile(nodes[maxDepth/2], nodes...)
	wantError(t, err, "nested more than 200 deep")
}

func TestTheExplanationNamesTheRuleAndTheReasons(t *testing.T) {
	engine := must(Compile(setOfNodes("all", DenyUnlessPermit, must(ParsePolicy("expenses.xml", example("expenses.xml"))))))
	explain := func(role string) *Explanation {
		request := &Request{}
		request.Add(CategoryAction, ActionID, String("approve"))
		request.Add(CategoryResource, "amount", Integer(1))
		request.Add(CategorySubject, SubjectRole, String(role))
		return engine.Evaluate(t.Context(), request, Options{Explain: true}).Explanation
	}
	if rule, _ := explain("manager").Rule(); rule.ID != "managers" || rule.Position != (Position{"expenses.xml", 28}) {
		t.Errorf("got %+v, want the rule for managers", rule)
	}
	want := `Deny, decided by policy set "all"
  policy set "all": Deny, the default of deny-unless-permit
    policy "expenses" (expenses.xml:2): NotApplicable, since nothing in it applies
      rule "too-large" (expenses.xml:17): NotApplicable, since its condition is false
      rule "managers" (expenses.xml:28): NotApplicable, since its target wants string-equal "manager", and "` + SubjectRole + `" is "clerk"
`
	if _, byRule := explain("clerk").Rule(); byRule || explain("clerk").String() != want {
		t.Errorf("got\n%swant\n%s", explain("clerk"), want)
	}
}

func TestResultsListPoliciesAndAttributesOnRequest(t *testing.T) {
	echoed := Attribute{Category: CategoryResource, ID: "a", Values: []Value{Integer(1)}, IncludeInResult: true}
	request := &Request{ReturnPolicies: true, Attributes: []Attribute{{Category: CategoryResource, ID: "b", Values: echoed.Values}, echoed}}
	got := decide(t, request, setOfNodes("s", DenyOverrides, policyGiving('N', "n"), policyOf("p", PermitUnlessDeny), policyOf("d", DenyUnlessPermit)))
	want := Result{
		Decision: Deny, Status: Status{Code: StatusOK}, Attributes: []Attribute{echoed},
		Policies: []Reference{{ID: "p", Version: "1.0"}, {ID: "d", Version: "1.0"}, {ID: "s", Set: true, Version: "1.0"}},
	}
	if diff := difference(want, got); diff != "" {
		t.Error(diff)
	}
}

func TestCombinedDecisions(t *testing.T) {
	engine := must(Compile(roles(10)))
	permitted, other := *roleRequest(1, 1), *roleRequest(1, 2)
	for want, requests := range map[Decision][]Request{Permit: {permitted, permitted}, Deny: {other, other}, Indeterminate: {permitted, other}} {
		if got := engine.EvaluateBatch(t.Context(), &Batch{Requests: requests, Combined: true}, Options{}); len(got) != 1 || got[0].Decision != want {
			t.Errorf("got %+v, want one %s", got, want)
		}
	}
	obliging := must(Compile(reporting(Integer(1))))
	if got := obliging.EvaluateBatch(t.Context(), &Batch{Requests: []Request{{}}, Combined: true}, Options{}); got[0].Decision != Indeterminate {
		t.Errorf("got %+v, want Indeterminate rather than a lost obligation", got)
	}
}

func TestParallelDecisionsDoNotMix(t *testing.T) {
	engine := must(Compile(roles(100)))
	var all sync.WaitGroup
	for role := range 8 {
		all.Go(func() {
			for i := range 1000 {
				if got := engine.Evaluate(t.Context(), roleRequest(role, i%8), Options{}).Decision; (got == Permit) != (role == i%8) {
					t.Errorf("role %d on resource %d: got %s", role, i%8, got)
				}
			}
		})
	}
	all.Wait()
}
