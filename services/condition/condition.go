// Package condition compiles and evaluates the CEL conditions of access policies and approval steps.
package condition

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"

	"cel.dev/cel-go/cel"
	"cel.dev/cel-go/common/cost"
	"cel.dev/cel-go/common/types"
	"cel.dev/cel-go/interpreter"
)

const (
	// MaxLength is the most characters that a condition may have.
	MaxLength = 4096
	// CostLimit bounds one evaluation, in CEL's units of about one operation.
	CostLimit = 10_000
	// modestSize is the length that the estimate of a cost assumes for a user's lists and texts.
	modestSize  = 10
	mostCached  = 1000
	deepestNest = 32
)

// scope is what one kind of condition can see.
type scope struct {
	environment func() (*cel.Env, error)
	names       func() []string
}

var userScope = scope{sync.OnceValues(func() (*cel.Env, error) { return newEnvironment() }), func() []string { return namesOf(fields()) }}

func newEnvironment(more ...cel.EnvOption) (*cel.Env, error) {
	limits := []cel.EnvOption{
		cel.ParserRecursionLimit(deepestNest), cel.ParserExpressionSizeLimit(MaxLength), cel.ASTValidators(cel.ValidateRegexLiterals()),
	}
	return cel.NewEnv(slices.Concat(limits, declare(fields()), more)...)
}

// Error is a reason why a text is no condition.
type Error struct {
	// Line and Column count from 1.
	Line, Column int
	Problem      string
}

func (e *Error) Error() string {
	return fmt.Sprintf("line %d, column %d: %s", e.Line, e.Column, e.Problem)
}

// Condition is a compiled condition. It is safe for concurrent use.
type Condition struct {
	program cel.Program
	// modestCost is the most that it costs for a user of modestSize.
	modestCost uint64
}

// Check returns an *Error for a text that is no condition, or that an ordinary
// user could take over the cost limit.
func Check(text string) error { return userScope.check(text) }

func (s *scope) check(text string) error {
	c, err := s.compiled(text)
	if err == nil && c.modestCost > CostLimit {
		return &Error{1, 1, fmt.Sprintf("its cost can reach %d, and the cost limit is %d; nest fewer loops", c.modestCost, CostLimit)}
	}
	return err
}

type cacheKey struct {
	scope *scope
	text  string
}

var cache struct {
	sync.Mutex
	byText map[cacheKey]*Condition
}

// Compile returns the condition of a text, or an *Error.
func Compile(text string) (*Condition, error) { return userScope.compiled(text) }

func (s *scope) compiled(text string) (*Condition, error) {
	cache.Lock()
	c := cache.byText[cacheKey{s, text}]
	cache.Unlock()
	if c != nil {
		return c, nil
	}
	c, err := s.compile(text)
	if err != nil {
		return nil, err
	}
	cache.Lock()
	defer cache.Unlock()
	if cache.byText == nil || len(cache.byText) >= mostCached {
		cache.byText = map[cacheKey]*Condition{}
	}
	cache.byText[cacheKey{s, text}] = c
	return c, nil
}

func (s *scope) compile(text string) (*Condition, error) {
	env, err := s.environment()
	if err != nil {
		return nil, err
	}
	tree, issues := env.Compile(text)
	if issues.Err() != nil {
		first := issues.Errors()[0]
		return nil, &Error{max(first.Location.Line(), 1), max(first.Location.Column(), 0) + 1, s.reword(first.Message)}
	}
	if !tree.OutputType().IsExactType(cel.BoolType) {
		return nil, &Error{1, 1, fmt.Sprintf("it gives a %s, but must give true or false", tree.OutputType())}
	}
	estimate, err := env.EstimateCost(tree, modestUser{})
	if err != nil {
		return nil, err
	}
	program, err := env.Program(tree, cel.CostLimit(CostLimit), cel.EvalOptions(cel.OptOptimize))
	if err != nil {
		return nil, &Error{1, 1, err.Error()}
	}
	return &Condition{program, estimate.Max}, nil
}

// reword says what can be used in place of an unknown name. CEL blames "user" for a wrong field.
func (s *scope) reword(message string) string {
	message = strings.TrimSuffix(message, " (in container '')")
	if !strings.HasPrefix(message, "undeclared reference") {
		return message
	}
	for _, name := range s.names() {
		if owner, _, _ := strings.Cut(name, "."); strings.HasSuffix(message, "'"+owner+"'") {
			message = "the " + owner + " has no such field"
		}
	}
	return message + "; a condition sees " + strings.Join(s.names(), ", ")
}

type modestUser struct{}

func (modestUser) EstimateSize(cost.AstNode) *cost.SizeEstimate {
	return &cost.SizeEstimate{Max: modestSize}
}

func (modestUser) EstimateCallCost(string, string, *cost.AstNode, []cost.AstNode) *cost.CallEstimate {
	return nil
}

// Match reports whether a user meets the condition. One that cannot be decided
// does not match, and the reason says why.
func (c *Condition) Match(user *User) (matches bool, reason string) {
	return c.evaluate(activation{user: user}, "the user has no attribute ")
}

func (c *Condition) evaluate(seen activation, lacking string) (matches bool, reason string) {
	result, _, err := c.program.Eval(seen)
	if err == nil {
		return result == types.True, ""
	}
	if _, stopped := errors.AsType[interpreter.EvalCancelledError](err); stopped {
		return false, fmt.Sprintf("the evaluation went over the cost limit of %d", CostLimit)
	}
	if name, missing := strings.CutPrefix(err.Error(), "no such key: "); missing {
		return false, lacking + name
	}
	return false, err.Error()
}
