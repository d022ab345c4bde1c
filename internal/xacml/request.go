package xacml

import (
	"context"
	"errors"
	"time"
)

// The standard categories of attributes.
const (
	CategorySubject     = urn + "1.0:subject-category:access-subject"
	CategoryResource    = urn + "3.0:attribute-category:resource"
	CategoryAction      = urn + "3.0:attribute-category:action"
	CategoryEnvironment = urn + "3.0:attribute-category:environment"
)

// Standard attributes. The engine supplies the last three unless the request does.
const (
	SubjectID       = urn + "1.0:subject:subject-id"
	SubjectRole     = urn + "2.0:subject:role"
	ResourceID      = urn + "1.0:resource:resource-id"
	ActionID        = urn + "1.0:action:action-id"
	CurrentTime     = urn + "1.0:environment:current-time"
	CurrentDate     = urn + "1.0:environment:current-date"
	CurrentDateTime = urn + "1.0:environment:current-dateTime"
)

// Request asks for one decision.
type Request struct {
	Attributes     []Attribute
	ReturnPolicies bool // fill Result.Policies
}

// Add appends an attribute.
func (r *Request) Add(category, id string, values ...Value) {
	r.Attributes = append(r.Attributes, Attribute{Category: category, ID: id, Values: values})
}

// Attribute is a fact about the subject, the resource, the action or anything else.
type Attribute struct {
	Category, ID, Issuer string
	Values               []Value
	IncludeInResult      bool
}

// Batch is what a request document asks for: one decision or several.
// Its requests may share their Values.
type Batch struct {
	Requests []Request
	Combined bool // answer with one result for all
}

// Source supplies the attributes that a request lacks. A decision asks it at
// most once for each, and ignores values that are not of the designator's
// type. No values mean that the attribute is absent; an error makes whatever
// depends on it Indeterminate.
type Source func(ctx context.Context, request *Request, wanted Designator) ([]Value, error)

// Options are the circumstances of a decision. The zero value is ready for use.
type Options struct {
	Source  Source
	Now     time.Time // the current time, in the zone that gives the current date; zero reads the clock, in UTC
	Explain bool      // fill Result.Explanation
}

// Decision is the answer to a request. The zero value allows nothing.
type Decision uint8

// The four decisions.
const (
	Indeterminate Decision = iota
	Permit
	Deny
	NotApplicable
)

// String returns the decision's name in XACML.
func (d Decision) String() string {
	switch d {
	case Permit:
		return "Permit"
	case Deny:
		return "Deny"
	case NotApplicable:
		return "NotApplicable"
	default:
		return "Indeterminate"
	}
}

// The status codes.
const (
	StatusOK               = urn + "1.0:status:ok"
	StatusMissingAttribute = urn + "1.0:status:missing-attribute"
	StatusSyntaxError      = urn + "1.0:status:syntax-error"
	StatusProcessingError  = urn + "1.0:status:processing-error"
)

// Status says why a decision is Indeterminate.
type Status struct {
	Code    string
	Message string
	Missing []Designator // with StatusMissingAttribute
	// Err is the error of the Source or the context. It is never written to a response.
	Err error
}

// Result is a decision with all that comes with it.
type Result struct {
	Decision    Decision
	Status      Status
	Obligations []Directive
	Advice      []Directive
	Attributes  []Attribute // those marked IncludeInResult
	Policies    []Reference // those that gave Permit or Deny, if the request asks
	Explanation *Explanation
	ReadClock   bool // the decision rests on the current time, so it may differ later
}

// Refusal returns the Indeterminate result by which XACML reports a faulty policy or request.
func Refusal(err error) Result {
	status := Status{Code: StatusProcessingError, Message: err.Error(), Err: err}
	if refused, ok := errors.AsType[*Error](err); ok {
		status.Code = refused.Code
	}
	return Result{Decision: Indeterminate, Status: status}
}

// Directive is an obligation or an advice.
type Directive struct {
	ID          string
	Assignments []Assignment
}

// Assignment is an argument of a directive.
type Assignment struct {
	ID, Category, Issuer string
	Value                Value
}
