// Package xacml decides access by OASIS XACML 3.0 policies.
//
// A policy is plain data: [ParsePolicy] reads it from XML, a program may build
// it, and [MarshalPolicy] writes it. [Compile] checks and indexes it once, and
// the resulting [Engine] evaluates requests.
package xacml

import (
	"fmt"
	"strings"
)

// Namespace is the XML namespace of policies, requests and responses.
const Namespace = "urn:oasis:names:tc:xacml:3.0:core:schema:wd-17"

// Position is where a part of a policy was read. It is zero in one that a program built.
type Position struct {
	File string
	Line int
}

// String returns "file:line", or as much of it as is known.
func (p Position) String() string {
	switch {
	case p.Line == 0:
		return p.File
	case p.File == "":
		return fmt.Sprintf("line %d", p.Line)
	}
	return fmt.Sprintf("%s:%d", p.File, p.Line)
}

// Error says why a policy or a request is refused, and where.
type Error struct {
	Position
	Cause string
	// Code is the status with which XACML reports the fault: StatusSyntaxError or StatusProcessingError.
	Code string
}

func (e *Error) Error() string {
	if e.Position == (Position{}) {
		return e.Cause
	}
	return e.String() + ": " + e.Cause
}

// Node is a *Policy, a *PolicySet or, among a set's children, a *Reference.
type Node interface{ isNode() }

func (*Policy) isNode()    {}
func (*PolicySet) isNode() {}
func (*Reference) isNode() {}

// PolicySet combines policies and other sets.
type PolicySet struct {
	ID          string
	Version     string // numbers joined by dots; "" is 1.0
	Description string
	Algorithm   Algorithm
	Target      Target
	Children    []Node
	Obligations []DirectiveExpression
	Advice      []DirectiveExpression
	Position    Position
}

// Policy combines rules.
type Policy struct {
	ID          string
	Version     string // numbers joined by dots; "" is 1.0
	Description string
	Algorithm   Algorithm
	Target      Target
	Variables   []Variable
	Rules       []Rule
	Obligations []DirectiveExpression
	Advice      []DirectiveExpression
	Position    Position
}

// Reference stands for the latest version of a policy or set that fits its
// patterns, such as 1.*.3 or 2.+. An empty pattern fits every version.
type Reference struct {
	ID                                      string
	Set                                     bool // it refers to a PolicySet
	Version, EarliestVersion, LatestVersion string
	Position                                Position
}

// Rule has its effect if the target matches and the condition holds.
type Rule struct {
	ID          string
	Description string
	Effect      Decision // Permit or Deny
	Target      Target
	Condition   Expression // nil always holds
	Obligations []DirectiveExpression
	Advice      []DirectiveExpression
	Position    Position
}

// Target matches if all of its parts do; an empty one matches every request.
type Target []AnyOf

// AnyOf matches if one of its parts does. It must not be empty.
type AnyOf []AllOf

// AllOf matches if all of its parts do. It must not be empty.
type AllOf []Match

// Match holds if Function(Value, v) is true for some value v of the attribute.
type Match struct {
	Function   string
	Value      Value
	Designator Designator
	Line       int
}

// Equals returns the match of an attribute that has the value. Engines index such matches.
func Equals(category, id string, value Value) Match {
	return Match{Function: library().equality[value.typ], Value: value, Designator: Designator{Category: category, ID: id, Type: value.Type()}}
}

// Expression is a Value, a Designator, an Apply, a VariableReference or, as
// the first argument of a higher-order function, a Function.
type Expression interface{ isExpression() }

func (Value) isExpression()             {}
func (Designator) isExpression()        {}
func (Apply) isExpression()             {}
func (VariableReference) isExpression() {}
func (Function) isExpression()          {}

// Designator yields the bag of an attribute's values of one type.
type Designator struct {
	Category, ID  string
	Type          DataType
	Issuer        string // "" accepts any issuer
	MustBePresent bool   // an empty bag is an error
}

// Apply calls a function.
type Apply struct {
	Function    string // its identifier; see FunctionID
	Arguments   []Expression
	Description string
	Line        int
}

// Call applies the standard function with a short name, such as "string-equal".
func Call(name string, arguments ...Expression) Apply {
	return Apply{Function: FunctionID(name), Arguments: arguments}
}

// Function is a function's identifier as an argument.
type Function string

// Variable names an expression within one policy. A decision evaluates it at most once.
type Variable struct {
	ID         string
	Expression Expression
	Line       int
}

// VariableReference yields the value of a variable.
type VariableReference struct {
	ID   string
	Line int
}

// DirectiveExpression yields an obligation or an advice when its owner decides On.
type DirectiveExpression struct {
	ID          string
	On          Decision // Permit or Deny
	Assignments []AssignmentExpression
	Line        int
}

// AssignmentExpression yields one Assignment for each value of the expression.
type AssignmentExpression struct {
	ID, Category, Issuer string // only ID is required
	Expression           Expression
}

// Algorithm says how the decisions of rules or policies are combined.
type Algorithm string

// The combining algorithms. All of them take the children in their order.
const (
	DenyOverrides          Algorithm = "deny-overrides"
	PermitOverrides        Algorithm = "permit-overrides"
	OrderedDenyOverrides   Algorithm = "ordered-deny-overrides"
	OrderedPermitOverrides Algorithm = "ordered-permit-overrides"
	DenyUnlessPermit       Algorithm = "deny-unless-permit"
	PermitUnlessDeny       Algorithm = "permit-unless-deny"
	FirstApplicable        Algorithm = "first-applicable"
	OnlyOneApplicable      Algorithm = "only-one-applicable" // not for rules

	LegacyDenyOverrides          Algorithm = "legacy-deny-overrides"
	LegacyPermitOverrides        Algorithm = "legacy-permit-overrides"
	LegacyOrderedDenyOverrides   Algorithm = "legacy-ordered-deny-overrides"
	LegacyOrderedPermitOverrides Algorithm = "legacy-ordered-permit-overrides"
)

// algorithmVersions names the edition of XACML that introduced each algorithm.
var algorithmVersions = map[Algorithm]string{
	DenyOverrides: "3.0", PermitOverrides: "3.0", OrderedDenyOverrides: "3.0", OrderedPermitOverrides: "3.0",
	DenyUnlessPermit: "3.0", PermitUnlessDeny: "3.0", FirstApplicable: "1.0", OnlyOneApplicable: "1.0",
	LegacyDenyOverrides: "1.0", LegacyPermitOverrides: "1.0",
	LegacyOrderedDenyOverrides: "1.1", LegacyOrderedPermitOverrides: "1.1",
}

// id returns the identifier of the algorithm for combining "rule" or "policy", or "" if there is none.
func (a Algorithm) id(of string) string {
	version, known := algorithmVersions[a]
	if !known || a == OnlyOneApplicable && of == "rule" {
		return ""
	}
	return urn + version + ":" + of + "-combining-algorithm:" + strings.TrimPrefix(string(a), "legacy-")
}

const urn = "urn:oasis:names:tc:xacml:"
