package xacml

import "fmt"

// higherOrder describes a function that applies another to the values of bags.
type higherOrder struct {
	bags string // which arguments may follow the function
	// outer is the quantifier over the first bag, and inner that over the others.
	outer, inner quantifier
	reversed     bool // the last bag counts as the first
	maps         bool // it collects the results instead
}

// quantifier is the result that settles a search: one true for "any", one false for "all".
type quantifier bool

const (
	forAny quantifier = true
	forAll quantifier = false

	oneBag  = "values and exactly one bag"
	twoBags = "two bags"
	anyBags = "values or bags"
)

func (l *functions) addHigherOrder() {
	add := func(version, name string, h higherOrder) { l.add(version, name, shape{}, nil, nil).higherOrder = &h }
	add("3.0", "any-of", higherOrder{bags: oneBag, outer: forAny})
	add("3.0", "all-of", higherOrder{bags: oneBag, outer: forAll})
	add("3.0", "any-of-any", higherOrder{bags: anyBags, outer: forAny, inner: forAny})
	add("1.0", "all-of-any", higherOrder{bags: twoBags, outer: forAll, inner: forAny})
	// XACML 3.0 defines it thus: for each value of the second bag, some value of the first will do.
	add("1.0", "any-of-all", higherOrder{bags: twoBags, outer: forAll, inner: forAny, reversed: true})
	add("1.0", "all-of-all", higherOrder{bags: twoBags, outer: forAll, inner: forAll})
	add("3.0", "map", higherOrder{bags: oneBag, maps: true})
}

// application is a call of a higher-order function.
type application struct {
	*higherOrder
	applied *function
	args    []expression
	bagAt   []int // the positions of the bags among args, the outermost first
}

// bind checks the call of the higher-order function f.
func (f *function) bind(applied *function, args []expression, shapes []shape) (expression, shape, error) {
	a := &application{higherOrder: f.higherOrder, applied: applied, args: args}
	values := make([]shape, len(shapes))
	for i, s := range shapes {
		if values[i] = one(s.typ); s.bag {
			a.bagAt = append(a.bagAt, i)
		}
	}
	switch {
	case len(args) == 0, len(a.bagAt) > maxDepth, a.bags == oneBag && len(a.bagAt) != 1, a.bags == twoBags && (len(a.bagAt) != 2 || len(args) != 2):
		return nil, shape{}, fmt.Errorf("%s takes a function, and then %s", f.name, a.bags)
	case applied.higherOrder != nil, applied.result.bag, !a.maps && applied.result.typ != TypeBoolean:
		return nil, shape{}, fmt.Errorf("%s cannot apply %s", f.name, applied.name)
	}
	if err := applied.check(values); err != nil {
		return nil, shape{}, fmt.Errorf("in %s, %w", f.name, err)
	}
	if a.reversed {
		a.bagAt = []int{1, 0}
	}
	return a, shape{typ: applied.result.typ, bag: a.maps}, nil
}

func (a *application) evaluate(e *evaluation) (operand, *Status) {
	defer e.dropOperands(len(e.operands))
	args, status := e.arguments(a.args)
	if status != nil {
		return operand{}, status
	}
	if !a.maps {
		holds, status := a.search(e, args, 0)
		return truth(holds), status
	}
	arg := &args[a.bagAt[0]]
	bag := arg.bag
	results := make([]Value, 0, len(bag))
	for _, v := range bag {
		*arg = operand{Value: v}
		result, status := e.call(a.applied, args)
		if status != nil {
			return operand{}, status
		}
		results = append(results, result.Value)
	}
	return operand{bag: results}, nil
}

// search puts each value of a bag in the bag's place, and goes on to the next bag.
// An error counts only if no other value settles the search.
func (a *application) search(e *evaluation, args []operand, level int) (bool, *Status) {
	if level == len(a.bagAt) {
		result, status := e.call(a.applied, args)
		return result.n != 0, status
	}
	settling := bool(a.inner)
	if level == 0 {
		settling = bool(a.outer)
	}
	arg := &args[a.bagAt[level]]
	bag := arg.bag
	defer func() { arg.bag = bag }()
	var failure *Status
	for _, v := range bag {
		if !e.spend(1) {
			return false, e.aborted
		}
		*arg = operand{Value: v}
		switch holds, status := a.search(e, args, level+1); {
		case status == nil && holds == settling:
			return settling, nil
		case failure == nil:
			failure = status
		}
	}
	return !settling, failure
}
