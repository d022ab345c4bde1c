package xacml

import (
	"slices"
	"strings"
)

// typed is a compiled expression with what the compiler knows of it.
type typed struct {
	expression expression
	shape      shape
	height     int // with the variables that it uses
}

// definition is a variable, compiled when it is first used.
type definition struct {
	Variable
	typed
	started bool
}

func (c *compiler) define(variables []Variable) {
	if len(variables) == 0 {
		return
	}
	c.variables = make(map[string]*definition, len(variables))
	for _, v := range variables {
		if c.moveTo(v.Line); c.variables[v.ID] != nil {
			c.failf("the variable %s is defined twice", quote(v.ID))
		}
		c.variables[v.ID] = &definition{Variable: v}
	}
	for _, v := range variables {
		c.expression(VariableReference{ID: v.ID, Line: v.Line})
	}
}

func (c *compiler) expression(x Expression) (t typed) {
	if c.checkDepth(0); !c.proceed() {
		return typed{}
	}
	c.depth++
	switch x := x.(type) {
	case Value:
		if x.typ == "" {
			c.failf("a value has no data type")
		}
		t = typed{expression: &constant{Value: x}, shape: one(x.typ)}
	case Designator:
		t = typed{expression: c.designator(x), shape: bagOf(x.Type.current())}
	case VariableReference:
		t = c.variable(x)
	case Apply:
		t = c.apply(x)
	case Function:
		c.refusef("a Function may only be the first argument of a higher-order function")
	default:
		c.failf("an expression is missing")
	}
	c.depth--
	c.checkDepth(t.height)
	t.height++
	return t
}

func (c *compiler) checkDepth(height int) {
	if c.depth+height >= maxDepth {
		c.refusef("expressions and their variables are nested more than %d deep", maxDepth)
	}
}

func (c *compiler) variable(reference VariableReference) typed {
	c.moveTo(reference.Line)
	d := c.variables[reference.ID]
	switch {
	case d == nil:
		c.refusef("the variable %s is not defined", quote(reference.ID))
		return typed{}
	case !d.started:
		d.started, c.openVariables = true, append(c.openVariables, d.ID)
		c.moveTo(d.Line)
		d.typed = c.expression(d.Expression)
		d.expression, c.openVariables = &variable{d.expression}, c.openVariables[:len(c.openVariables)-1]
		c.moveTo(reference.Line)
	case d.expression == nil:
		cycle := c.openVariables[slices.Index(c.openVariables, d.ID):]
		c.refusef("the variables form a cycle: %s -> %s", strings.Join(cycle, " -> "), d.ID)
	}
	return d.typed
}

func (c *compiler) designator(d Designator) *designator {
	if compiled := c.designators[d]; compiled != nil {
		return compiled
	}
	if d.Category == "" || d.ID == "" || d.Type == "" {
		c.failf("a designator needs a category, an attribute ID and a data type")
		return nil
	}
	plain := Designator{Category: d.Category, ID: d.ID, Type: d.Type.current(), Issuer: d.Issuer}
	compiled := &designator{attribute: &plain, required: d.MustBePresent}
	if plain != d {
		compiled.attribute = c.designator(plain).attribute
	}
	c.designators[d] = compiled
	return compiled
}

func (c *compiler) function(id string) *function {
	f := library().byID[id]
	if f == nil {
		if meant := library().byName[id[strings.LastIndexByte(id, ':')+1:]]; meant != nil {
			c.refusef("there is no function %s; write %s", quote(id), meant.id)
		}
		c.refusef("there is no function %s", quote(id))
	}
	return f
}

func (c *compiler) apply(a Apply) (t typed) {
	c.moveTo(a.Line)
	f, arguments := c.function(a.Function), a.Arguments
	applied := f
	if f != nil && f.higherOrder != nil {
		applied, arguments = c.functionArgument(f, arguments)
	}
	args, shapes := make([]expression, len(arguments)), make([]shape, len(arguments))
	for i, argument := range arguments {
		arg := c.expression(argument)
		args[i], shapes[i], t.height = arg.expression, arg.shape, max(t.height, arg.height)
		c.moveTo(a.Line)
	}
	if c.err != nil {
		return typed{}
	}
	var err error
	switch {
	case f.higherOrder != nil:
		t.expression, t.shape, err = f.bind(applied, args, shapes)
	case f.quorum != nil:
		t.expression, t.shape, err = &vote{f, args}, f.result, f.check(shapes)
	default:
		t.expression, t.shape, err = &call{f, args}, f.result, f.check(shapes)
	}
	if err != nil {
		c.fail(StatusProcessingError, err)
	} else if applied.takesPattern {
		c.precompile(arguments[0])
	}
	return t
}

func (c *compiler) functionArgument(f *function, arguments []Expression) (applied *function, rest []Expression) {
	if len(arguments) > 0 {
		if id, ok := arguments[0].(Function); ok {
			return c.function(string(id)), arguments[1:]
		}
	}
	c.refusef("the first argument of %s must be a Function", f.name)
	return nil, nil
}

// precompile prepares the regular expressions that stand in the policy, alone or in a bag.
func (c *compiler) precompile(x Expression) {
	switch x := x.(type) {
	case Apply:
		if x.Function == FunctionID("string-bag") {
			for _, item := range x.Arguments {
				c.precompile(item)
			}
		}
	case Value:
		if c.patterns[x.s] != nil || c.err != nil {
			return
		}
		p, err := compilePattern(x.s)
		if err != nil {
			c.fail(StatusProcessingError, err)
			return
		}
		c.patterns[x.s] = p
		if c.patternSteps += patternSteps(x.s) + 10*p.instructions; c.patternSteps > maxBatchSteps {
			c.refusef("the policies have too many regular expressions")
		}
	}
}
