package xacml

import (
	"flag"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
)

// TestMain fixes the seed. -rapid.seed overrides it.
func TestMain(m *testing.M) {
	if flag.Set("rapid.seed", "1") != nil || flag.Set("rapid.nofailfile", "true") != nil {
		panic("rapid has lost its flags")
	}
	os.Exit(m.Run())
}

var tokens = regexp.MustCompile(`\w+:'[^']*'|'[^']*'|[()]|[^\s()]+`)

// expr reads an expression in brief: (integer-add 1 2), 'a string', 1.5, true,
// date:2026-01-31, #function, $variable, and ?error for a boolean that is Indeterminate.
func expr(text string) Expression {
	stack := []Apply{{}}
	for rest := tokens.FindAllString(text, -1); len(rest) > 0; rest = rest[1:] {
		var x Expression
		switch rest[0] {
		case "(":
			stack, rest = append(stack, Call(rest[1])), rest[1:]
			continue
		case ")":
			x, stack = stack[len(stack)-1], stack[:len(stack)-1]
		default:
			x = atom(rest[0])
		}
		stack[len(stack)-1].Arguments = append(stack[len(stack)-1].Arguments, x)
	}
	return stack[0].Arguments[0]
}

func atom(token string) Expression {
	name, text, typed := strings.Cut(token, ":")
	switch {
	case token == "?error":
		return expr("(boolean-one-and-only (boolean-bag))")
	case token[0] == '#':
		return Function(FunctionID(token[1:]))
	case token[0] == '$':
		return VariableReference{ID: token[1:]}
	case token[0] == '\'':
		return String(strings.Trim(token, "'"))
	case typed:
		t, _ := DataTypeNamed(name)
		return must(ParseValue(t, strings.Trim(text, "'")))
	case token == "true", token == "false":
		return Boolean(token == "true")
	case strings.ContainsAny(token, ".N"):
		return must(ParseValue(TypeDouble, token))
	}
	return must(ParseValue(TypeInteger, token))
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func policyOf(id string, algorithm Algorithm, rules ...Rule) *Policy {
	return &Policy{ID: id, Algorithm: algorithm, Rules: rules}
}

func setOfNodes(id string, algorithm Algorithm, children ...Node) *PolicySet {
	return &PolicySet{ID: id, Algorithm: algorithm, Children: children}
}

func targetOf(matches ...Match) Target { return Target{{matches}} }

// reporting returns a policy that permits, with the expression's values in an obligation.
func reporting(x Expression) *Policy {
	p := policyOf("p", PermitUnlessDeny)
	p.Obligations = []DirectiveExpression{{ID: "report", On: Permit, Assignments: []AssignmentExpression{{ID: "value", Expression: x}}}}
	return p
}

// reported returns those values, or the short name of the status.
func reported(r Result) string {
	if r.Decision != Permit {
		return strings.TrimPrefix(r.Status.Code, urn+"1.0:status:")
	}
	var values []string
	for _, a := range r.Obligations[0].Assignments {
		values = append(values, a.Value.String())
	}
	return strings.Join(values, ",")
}

func decide(t *testing.T, request *Request, root Node, referenced ...Node) Result {
	t.Helper()
	engine, err := Compile(root, referenced...)
	if err != nil {
		t.Fatal(err)
	}
	return engine.Evaluate(t.Context(), request, Options{})
}

func wantError(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got the error %v, want one with %q", err, want)
	}
}

// difference ignores where things were read.
func difference[T any](want, got T) string {
	lines := cmp.FilterPath(func(p cmp.Path) bool { return p.Last().String() == ".Line" || p.Last().String() == ".File" }, cmp.Ignore())
	return cmp.Diff(want, got, lines, cmpopts.EquateEmpty(), cmpopts.IgnoreFields(Status{}, "Err"))
}

func example(name string) []byte { return must(os.ReadFile("../../examples/xacml/" + name)) }
