package xacml

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"testing"

	"pgregory.net/rapid"
)

// Few attributes and values, so that targets often meet. Different spellings of a number are equal.
var (
	attributeIDs = rapid.SampledFrom([]string{"a", "b", "c"})
	issuers      = rapid.SampledFrom([]string{"", "", "", "hr"})
	values       = rapid.Map(rapid.SampledFrom([]string{"'x'", "'y'", "'z'", "1", "+01", "2", "NaN", "-0.0", "0.0"}), func(s string) Value { return atom(s).(Value) })
	effectsOf    = rapid.SampledFrom([]Decision{Permit, Deny})

	matches = rapid.Custom(func(t *rapid.T) Match {
		m := Equals(CategorySubject, attributeIDs.Draw(t, "id"), values.Draw(t, "value"))
		m.Designator.Issuer, m.Designator.MustBePresent = issuers.Draw(t, "issuer"), rapid.IntRange(0, 5).Draw(t, "required") == 5
		if rapid.IntRange(0, 5).Draw(t, "unequal") == 5 {
			m.Function = FunctionID(m.Value.typ.Name() + "-less-than")
		}
		return m
	})
	allOfs  = rapid.Map(rapid.SliceOfN(matches, 1, 3), func(m []Match) AllOf { return m })
	anyOfs  = rapid.Map(rapid.SliceOfN(allOfs, 1, 2), func(a []AllOf) AnyOf { return a })
	targets = rapid.SliceOfN(anyOfs, 0, 2)

	requests = rapid.Custom(func(t *rapid.T) *Request {
		return &Request{ReturnPolicies: true, Attributes: rapid.SliceOfN(rapid.Custom(func(t *rapid.T) Attribute {
			return Attribute{Category: CategorySubject, ID: attributeIDs.Draw(t, "id"), Issuer: issuers.Draw(t, "issuer"), Values: rapid.SliceOfN(values, 1, 6).Draw(t, "values")}
		}), 0, 6).Draw(t, "attributes")}
	})
)

func drawNode(t *rapid.T, id string, depth int) Node {
	algorithm := rapid.SampledFrom(slices.Sorted(maps.Keys(algorithmVersions))).Draw(t, "algorithm")
	advice := []DirectiveExpression{{ID: id, On: effectsOf.Draw(t, "on")}}
	var target Target
	if depth > 0 {
		target = targets.Draw(t, "target")
	}
	if depth < 2 && rapid.Bool().Draw(t, "set") {
		s := &PolicySet{ID: id, Version: "1", Algorithm: algorithm, Target: target, Advice: advice}
		for i := range rapid.IntRange(0, 5).Draw(t, "children") {
			s.Children = append(s.Children, drawNode(t, id+"."+strconv.Itoa(i), depth+1))
		}
		return s
	}
	if algorithm == OnlyOneApplicable {
		algorithm = FirstApplicable
	}
	p := &Policy{ID: id, Version: "1", Algorithm: algorithm, Target: target, Advice: advice}
	for i := range rapid.IntRange(0, 30/(1+2*depth)).Draw(t, "rules") {
		r := ruleGiving(rapid.SampledFrom([]rune("PDPDNpd")).Draw(t, "rule"), id+"/"+strconv.Itoa(i))
		r.Target = targets.Draw(t, "target")
		p.Rules = append(p.Rules, r)
	}
	return p
}

func compileIndexing(smallest int, root Node) *Engine {
	c := newCompiler()
	c.smallestIndexed = smallest
	return must(c.compile(root, nil))
}

func TestTheIndexChangesNoResult(t *testing.T) {
	options := Options{Explain: true, Source: func(_ context.Context, _ *Request, d Designator) ([]Value, error) {
		if d.ID == "c" {
			return nil, errors.New("down")
		}
		return nil, nil
	}}
	rapid.Check(t, func(t *rapid.T) {
		root := drawNode(t, "root", 0)
		indexed, plain := compileIndexing(rapid.IntRange(1, smallestIndexed).Draw(t, "smallest"), root), compileIndexing(math.MaxInt, root)
		for _, request := range rapid.SliceOfN(requests, 10, 10).Draw(t, "requests") {
			want, got := plain.Evaluate(t.Context(), request, options), indexed.Evaluate(t.Context(), request, options)
			want.Explanation.Steps, got.Explanation.Steps = nil, nil // Only here may the passed-over children be missed.
			if diff := difference(want, got); diff != "" {
				t.Fatal(diff)
			}
		}
	})
}

func named(prefix string, n int) Value { return String(prefix + strconv.Itoa(n)) }

func grant(role, resource int) Target {
	return targetOf(Equals(CategoryAction, ActionID, String("read")),
		Equals(CategorySubject, SubjectRole, named("role", role)), Equals(CategoryResource, ResourceID, named("data", resource)))
}

// roles lets each role read the resource with its number.
func roles(n int) Node {
	p := policyOf("roles", DenyUnlessPermit)
	for i := range n {
		p.Rules = append(p.Rules, Rule{Effect: Permit, Target: grant(i, i)})
	}
	return p
}

// grid has a rule for each pair of role and resource, so that no one attribute singles a rule out.
func grid(n int) Node {
	p, side := policyOf("grid", DenyOverrides), int(math.Sqrt(float64(n)))
	for i := range n {
		p.Rules = append(p.Rules, Rule{Effect: Permit, Target: grant(i/side, i%side)})
	}
	return p
}

// policies has children that are found by a role or a user, or else by a resource.
func policies(n int) Node {
	s := setOfNodes("policies", DenyOverrides)
	for i := range n {
		p := policyOf(strconv.Itoa(i), DenyOverrides, Rule{Effect: Permit})
		p.Target = Target{{{Equals(CategorySubject, SubjectRole, named("role", i))}, {Equals(CategorySubject, SubjectID, named("user", i))}}}
		if i%2 == 0 {
			p.Target = targetOf(Equals(CategoryResource, ResourceID, named("data", i)))
		}
		s.Children = append(s.Children, p)
	}
	return s
}

var layouts = []struct {
	name  string
	build func(int) Node
}{{"roles", roles}, {"grid", grid}, {"policies", policies}}

func roleRequest(role, resource int) *Request {
	r := &Request{}
	r.Add(CategorySubject, SubjectRole, String("guest"), named("role", role), String("staff"))
	r.Add(CategoryResource, ResourceID, named("data", resource))
	r.Add(CategoryAction, ActionID, String("read"))
	return r
}

func TestWorkDoesNotGrowWithThePolicy(t *testing.T) {
	for _, layout := range layouts {
		steps := func(n int) int {
			r, spent := must(Compile(layout.build(n))).evaluate(t.Context(), roleRequest(7, 7), Options{}, maxSteps)
			if r.Decision != Permit {
				t.Errorf("%s of %d: got %s, want Permit", layout.name, n, r.Decision)
			}
			return spent
		}
		if small, large := steps(100), steps(10_000); large > small {
			t.Errorf("%s: a decision takes %d steps among 100 children, and %d among 10,000", layout.name, small, large)
		}
	}
}

func TestLongListsOfAlternativesDoNotMultiplyInTheIndex(t *testing.T) {
	var target Target
	request := &Request{}
	for attribute := range 8 {
		var alternatives AnyOf
		for i := range 50 {
			alternatives = append(alternatives, AllOf{Equals(CategorySubject, strconv.Itoa(attribute), named("v", i))})
		}
		target = append(target, alternatives)
		request.Add(CategorySubject, strconv.Itoa(attribute), named("v", 49))
	}
	p := policyOf("p", DenyOverrides, slices.Repeat([]Rule{{Effect: Permit, Target: target}}, 10)...)
	if got := decide(t, request, p).Decision; got != Permit {
		t.Errorf("got %s, want Permit", got)
	}
}

func BenchmarkEvaluate(b *testing.B) {
	for _, layout := range layouts {
		for _, n := range []int{1000, 100_000} {
			engine, span := must(Compile(layout.build(n))), n
			if layout.name == "grid" {
				span = int(math.Sqrt(float64(n)))
			}
			asked := make([]*Request, 1000)
			for i := range asked {
				asked[i] = roleRequest(i*7919%span, i*7919%span)
			}
			// Ten requests stay in the processor's caches, and a thousand do not.
			for _, different := range []int{10, 1000} {
				b.Run(fmt.Sprintf("%s/children=%d/requests=%d", layout.name, n, different), func(b *testing.B) {
					for i := 0; b.Loop(); i++ {
						if r := engine.Evaluate(b.Context(), asked[i%different], Options{}); r.Decision != Permit {
							b.Fatalf("got %+v", r)
						}
					}
				})
			}
		}
	}
}

func BenchmarkCompile(b *testing.B) {
	for _, layout := range layouts {
		b.Run(layout.name+"/100000", func(b *testing.B) {
			root := layout.build(100_000)
			for b.Loop() {
				must(Compile(root))
			}
		})
	}
}
