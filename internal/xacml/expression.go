package xacml

import (
	"errors"
	"fmt"
)

// expression is a compiled Expression. It yields an operand, or the reason why it is Indeterminate.
type expression interface {
	evaluate(e *evaluation) (operand, *Status)
}

type constant operand

func (c *constant) evaluate(*evaluation) (operand, *Status) { return operand(*c), nil }

// variable is shared by all references to it.
type variable struct{ definition expression }

type memoized struct {
	operand
	status *Status
}

func (v *variable) evaluate(e *evaluation) (operand, *Status) {
	m, known := e.variables[v]
	if !known {
		m.operand, m.status = v.definition.evaluate(e)
		e.variables[v] = m
	}
	return m.operand, m.status
}

// call evaluates all arguments, then the function.
type call struct {
	function *function
	args     []expression
}

func (c *call) evaluate(e *evaluation) (operand, *Status) {
	defer e.dropOperands(len(e.operands))
	args, status := e.arguments(c.args)
	if status != nil {
		return operand{}, status
	}
	return e.call(c.function, args)
}

// arguments evaluates expressions onto the stack of operands.
func (e *evaluation) arguments(expressions []expression) ([]operand, *Status) {
	if !e.spend(len(expressions)) {
		return nil, e.aborted
	}
	start := len(e.operands)
	for _, x := range expressions {
		arg, status := x.evaluate(e)
		if status != nil {
			return nil, status
		}
		e.operands = append(e.operands, arg)
	}
	return e.operands[start:], nil
}

func (e *evaluation) dropOperands(from int) {
	clear(e.operands[from:])
	e.operands = e.operands[:from]
}

// call charges for the size of the arguments, which bounds the size of the result too.
func (e *evaluation) call(f *function, args []operand) (operand, *Status) {
	steps := 1
	for i := range args {
		steps += args[i].steps() + bagSteps(args[i].bag)
	}
	if !e.spend(steps) {
		return operand{}, e.aborted
	}
	result, err := f.body(e, args)
	if err != nil {
		e.spend(10)
		return operand{}, failure(f, err)
	}
	return result, nil
}

// steps is the charge for handling a value.
func (v *Value) steps() int {
	if v.s != "" && v.typ == TypeInteger {
		return len(v.s) // Its digits must be converted.
	}
	return 1 + (len(v.s)+len(v.text))/bytesPerStep
}

func bagSteps(bag []Value) (steps int) {
	for i := range bag {
		steps += bag[i].steps()
	}
	return steps
}

func failure(f *function, err error) *Status {
	status := &Status{Code: StatusProcessingError, Message: fmt.Sprintf("%s: %v", f.name, err)}
	if coded, ok := errors.AsType[*Error](err); ok {
		status.Code = coded.Code
	}
	return status
}

// vote is a call of and, or or n-of. It stops once the result is certain, and
// an Indeterminate argument counts only if the result depends on it.
type vote call

func (v *vote) evaluate(e *evaluation) (operand, *Status) {
	conditions, needed := v.args, v.function.quorum(len(v.args))
	if needed == firstArgument {
		conditions = v.args[1:]
		count, status := v.args[0].evaluate(e)
		if status != nil {
			return operand{}, status
		}
		var err error
		if needed, err = quorumOf(new(count.Value), len(conditions)); err != nil {
			return operand{}, failure(v.function, err)
		}
	}
	var doubt *Status
	possible := len(conditions) // those that hold, may hold, or are still to come
	for held, i := 0, 0; held < needed; i++ {
		switch {
		case possible < needed:
			return truth(false), nil
		case i == len(conditions):
			return operand{}, doubt
		case !e.spend(1):
			return operand{}, e.aborted
		}
		switch result, status := conditions[i].evaluate(e); {
		case status == nil && result.n != 0:
			held++
		case status == nil:
			possible--
		case doubt == nil:
			doubt = status
		}
	}
	return truth(true), nil
}
