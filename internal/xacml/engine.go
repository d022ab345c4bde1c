package xacml

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"
)

// Engine is a compiled policy. It never changes, and is safe for concurrent use.
type Engine struct {
	root     *node
	patterns map[string]*pattern
}

// Evaluate decides a request. Whatever goes wrong, the end of the context and
// too much work included, is reported in the result's status.
func (en *Engine) Evaluate(ctx context.Context, request *Request, options Options) Result {
	result, _ := en.evaluate(ctx, request, options, maxSteps)
	return result
}

// EvaluateBatch decides all requests at one time. It returns their results in
// order, or the one combined result.
func (en *Engine) EvaluateBatch(ctx context.Context, batch *Batch, options Options) []Result {
	if options.Now.IsZero() {
		options.Now = time.Now().UTC()
	}
	results, left := make([]Result, len(batch.Requests)), maxBatchSteps
	for i := range batch.Requests {
		var spent int
		results[i], spent = en.evaluate(ctx, &batch.Requests[i], options, min(maxSteps, left))
		left -= spent
	}
	if batch.Combined && len(results) > 0 {
		return []Result{Combine(results)}
	}
	return results
}

// Combine makes one result of one or more, by the Multiple Decision Profile: only plain, equal decisions make one.
func Combine(results []Result) Result {
	for _, r := range results {
		switch {
		case r.Decision == Indeterminate:
			r.Status.Code, r.Status.Missing = StatusProcessingError, nil
			return Result{Status: r.Status, Explanation: r.Explanation}
		case len(r.Obligations)+len(r.Advice) > 0:
			return Refusal(errors.New("decisions with obligations or advice cannot be combined"))
		case r.Decision != results[0].Decision:
			return Refusal(errors.New("the decisions differ, so they cannot be combined"))
		}
	}
	return Result{Decision: results[0].Decision, Status: Status{Code: StatusOK}, Explanation: results[0].Explanation}
}

func (en *Engine) evaluate(ctx context.Context, request *Request, options Options, budget int) (result Result, spent int) {
	e := evaluations.Get().(*evaluation)
	e.decisionState = decisionState{ctx: ctx, engine: en, request: request, options: options, budget: budget}
	if options.Explain {
		e.explanation = &Explanation{}
	}
	var o outcome
	if e.spend(1) {
		o = e.decide(en.root)
	}
	if e.aborted != nil { // No combining algorithm may make a decision out of half an evaluation.
		o, e.applied = outcome{status: e.aborted}, nil
	}
	result, spent = e.result(o), min(e.spent, budget)
	e.release()
	return result, spent
}

func (e *evaluation) result(o outcome) Result {
	r := Result{Decision: o.decision, Status: Status{Code: StatusOK}, Policies: e.applied, Explanation: e.explanation, ReadClock: e.readClock}
	if o.decision == Indeterminate {
		r.Status = *o.status
	}
	for _, d := range o.directives {
		if d.isAdvice {
			r.Advice = append(r.Advice, d.Directive)
		} else {
			r.Obligations = append(r.Obligations, d.Directive)
		}
	}
	for i := range e.request.Attributes {
		if a := &e.request.Attributes[i]; a.IncludeInResult {
			r.Attributes = append(r.Attributes, *a)
		}
	}
	for t := o.trail; t != nil; t = t.next {
		r.Explanation.Path = append(r.Explanation.Path, t.step)
	}
	return r
}

// evaluation is the working memory of one decision. It is reused, so that most decisions allocate nothing.
type evaluation struct {
	decisionState

	bags       map[*Designator]fetched
	variables  map[*variable]memoized
	outcomes   map[*node]outcome // of nodes with several parents
	patterns   map[string]*pattern
	operands   []operand // a stack
	candidates []int32   // a stack
}

type decisionState struct {
	ctx     context.Context
	engine  *Engine
	request *Request
	options Options

	budget, spent, nextCheck int
	aborted                  *Status

	applied     []Reference
	explanation *Explanation
	depth       int
	readClock   bool
}

var evaluations = sync.Pool{New: func() any {
	return &evaluation{
		bags: map[*Designator]fetched{}, variables: map[*variable]memoized{},
		outcomes: map[*node]outcome{}, patterns: map[string]*pattern{},
	}
}}

func (e *evaluation) release() {
	const most = 256 // Clearing a map that has grown beyond this would slow every later decision.
	if max(len(e.bags), len(e.variables), len(e.outcomes), len(e.patterns)) > most || cap(e.candidates) > 1<<20 {
		return
	}
	clear(e.bags)
	clear(e.variables)
	clear(e.outcomes)
	clear(e.patterns)
	e.decisionState = decisionState{}
	evaluations.Put(e)
}

var errAborted = errors.New("the evaluation was stopped")

// spend accounts for work, and reports whether the evaluation may go on.
func (e *evaluation) spend(steps int) bool {
	e.spent += steps
	return e.spent < e.nextCheck || e.check()
}

func (e *evaluation) check() bool {
	const stepsBetweenChecks = 4096
	switch err := e.ctx.Err(); {
	case err != nil:
		e.abort(&Status{Code: StatusProcessingError, Message: fmt.Sprintf("%v: %v", errAborted, err), Err: err})
	case e.spent > e.budget:
		e.abort(&Status{Code: StatusProcessingError, Message: "the decision takes too much work"})
	case e.aborted == nil:
		e.nextCheck = min(e.spent+stepsBetweenChecks, e.budget+1)
	}
	return e.aborted == nil
}

func (e *evaluation) abort(status *Status) {
	if e.aborted == nil {
		e.aborted, e.nextCheck = status, 0
	}
}

// designator is a compiled Designator. Equal ones are one.
type designator struct {
	attribute *Designator // shared with the designator that differs only in MustBePresent
	required  bool
}

type fetched struct {
	bag       []Value
	status    *Status
	otherType DataType // of the attribute's values in the request, if none is of the wanted type
}

// absence says why the bag is empty.
func (f *fetched) absence(d *Designator) string {
	if f.otherType == "" {
		return "missing"
	}
	return fmt.Sprintf("given as %s, not as %s", f.otherType.Name(), d.Type.Name())
}

func (d *designator) evaluate(e *evaluation) (operand, *Status) {
	bag, status := e.bag(d)
	return operand{bag: bag}, status
}

func (e *evaluation) bag(d *designator) ([]Value, *Status) {
	f, known := e.bags[d.attribute]
	if !known {
		f = e.fetch(d.attribute)
		e.bags[d.attribute] = f
	}
	if d.required && len(f.bag) == 0 && f.status == nil {
		e.spend(10)
		message := fmt.Sprintf("the attribute %s is %s", d.attribute.ID, f.absence(d.attribute))
		return nil, &Status{Code: StatusMissingAttribute, Message: message, Missing: []Designator{*d.attribute}}
	}
	return f.bag, f.status
}

// fetch looks in the request, then at the clock, and then asks the source.
func (e *evaluation) fetch(d *Designator) fetched {
	if !e.spend(len(e.request.Attributes)) {
		return fetched{status: e.aborted}
	}
	var bag []Value
	var otherType DataType
	for i := range e.request.Attributes {
		if a := &e.request.Attributes[i]; a.ID == d.ID && a.Category == d.Category && (d.Issuer == "" || d.Issuer == a.Issuer) {
			e.spend(len(a.Values))
			if bag = appendOfType(bag, a.Values, d.Type); len(bag) == 0 && len(a.Values) > 0 {
				otherType = a.Values[0].typ
			}
		}
	}
	if len(bag) == 0 && d.Category == CategoryEnvironment && d.Issuer == "" {
		bag = e.clock(d)
	}
	if len(bag) > 0 || e.options.Source == nil {
		return fetched{bag: bag, otherType: otherType}
	}
	values, err := e.options.Source(e.ctx, e.request, *d)
	if err != nil {
		e.check()
		return fetched{status: &Status{Code: StatusProcessingError, Message: fmt.Sprintf("the attribute %s could not be read", d.ID), Err: err}}
	}
	return fetched{bag: appendOfType(nil, values, d.Type), otherType: otherType}
}

// appendOfType copies nothing if the values, as usual, are the whole bag.
func appendOfType(bag, values []Value, t DataType) []Value {
	for i := range values {
		switch {
		case values[i].typ != t:
		case len(bag) == i && (i == 0 || &bag[0] == &values[0]):
			bag = slices.Clip(values[:i+1])
		default:
			bag = append(bag, values[i])
		}
	}
	return bag
}

func (e *evaluation) clock(d *Designator) []Value {
	now := func() Value {
		if e.options.Now.IsZero() {
			e.options.Now = time.Now().UTC()
		}
		e.readClock = true
		return DateTime(e.options.Now)
	}
	switch {
	case d.ID == CurrentDateTime && d.Type == TypeDateTime:
		return []Value{now()}
	case d.ID == CurrentDate && d.Type == TypeDate:
		return []Value{dateOf(now())}
	case d.ID == CurrentTime && d.Type == TypeTime:
		return []Value{timeOf(now())}
	}
	return nil
}
