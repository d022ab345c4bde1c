package xacml

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"sync"
)

// shape is the static type of an expression: one value of a data type, or a bag of them.
type shape struct {
	typ DataType
	bag bool
}

func one(t DataType) shape   { return shape{typ: t} }
func bagOf(t DataType) shape { return shape{typ: t, bag: true} }

func (s shape) String() string {
	if s.bag {
		return "a bag of " + s.typ.Name()
	}
	return "one " + s.typ.Name()
}

// operand is what an expression yields. Its shape says which field counts. Bags are never changed.
type operand struct {
	Value
	bag []Value
}

func truth(b bool) operand { return operand{Value: Boolean(b)} }

// body computes a function from arguments that have been checked against its parameters.
type body func(e *evaluation, args []operand) (operand, error)

type function struct {
	id, name string
	params   []shape
	variadic bool // the last parameter occurs any number of times, or not at all
	result   shape
	body     body

	equality     bool // it is the equality of its type, which an index can stand in for
	takesPattern bool // the first argument is a regular expression
	// quorum is set for and, or and n-of, which evaluate no more arguments than they must.
	quorum func(arguments int) int
	// higherOrder is set, instead of all above, for a function whose first argument is a function.
	higherOrder *higherOrder
}

// check tells what is wrong with calling the function with such arguments.
func (f *function) check(args []shape) error {
	switch least := len(f.params) - 1; {
	case f.variadic && len(args) < least:
		return fmt.Errorf("%s takes at least %s, not %d", f.name, plural(least, "argument"), len(args))
	case !f.variadic && len(args) != len(f.params):
		return fmt.Errorf("%s takes %s, not %d", f.name, plural(len(f.params), "argument"), len(args))
	}
	for i, arg := range args {
		if want := f.params[min(i, len(f.params)-1)]; arg != want {
			return fmt.Errorf("argument %d of %s must be %s, but is %s", i+1, f.name, want, arg)
		}
	}
	return nil
}

func plural(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprintf("%d %s", n, noun)
}

// functions holds the standard functions.
type functions struct {
	byID, byName map[string]*function
	equality     map[DataType]string
}

var library = sync.OnceValue(func() *functions {
	l := &functions{byID: map[string]*function{}, byName: map[string]*function{}, equality: map[DataType]string{}}
	for t := range parsers {
		l.addBags(t)
		l.addConversions(t)
	}
	l.addOrders()
	l.addLogic()
	l.addIntegers()
	l.addDoubles()
	l.addTimes()
	l.addStrings()
	l.addMatches()
	l.addHigherOrder()
	l.addDeprecated()
	return l
})

// FunctionID returns the identifier of the standard function with a short name,
// such as "string-equal". Any other name comes back unchanged.
func FunctionID(name string) string {
	if f := library().byName[name]; f != nil {
		return f.id
	}
	return name
}

// add defines a function under the edition of XACML that its identifier names.
func (l *functions) add(version, name string, result shape, params []shape, b body) *function {
	f := &function{id: urn + version + ":function:" + name, name: name, params: params, result: result, body: b}
	l.byID[f.id], l.byName[name] = f, f
	return f
}

func (l *functions) unary(version, name string, param, result DataType, f func(v *Value) (Value, error)) {
	l.add(version, name, one(result), []shape{one(param)}, func(_ *evaluation, args []operand) (operand, error) {
		v, err := f(&args[0].Value)
		return operand{Value: v}, err
	})
}

func (l *functions) predicate(version, name string, first, second DataType, f func(a, b *Value) bool) *function {
	return l.add(version, name, one(TypeBoolean), []shape{one(first), one(second)}, func(_ *evaluation, args []operand) (operand, error) {
		return truth(f(&args[0].Value, &args[1].Value)), nil
	})
}

// addDeprecated keeps the identifiers of XACML 1.0 and 2.0 that 3.0 has replaced.
func (l *functions) addDeprecated() {
	for name, f := range l.byName {
		if f.higherOrder != nil || strings.Contains(name, "Duration") && !strings.Contains(name, "string") {
			l.byID[urn+"1.0:function:"+name] = f
		}
	}
	concatenate := l.byName["string-concatenate"].body
	params := []shape{one(TypeAnyURI), one(TypeString), one(TypeString)}
	l.add("2.0", "uri-string-concatenate", one(TypeAnyURI), params, func(e *evaluation, args []operand) (operand, error) {
		joined, err := concatenate(e, args)
		joined.typ = TypeAnyURI
		return joined, err
	}).variadic = true
}

func (l *functions) addOrders() {
	orders := map[string][]int{"-greater-than": {1}, "-greater-than-or-equal": {0, 1}, "-less-than": {-1}, "-less-than-or-equal": {-1, 0}}
	for _, t := range []DataType{TypeInteger, TypeDouble, TypeString, TypeTime, TypeDate, TypeDateTime} {
		for suffix, signs := range orders {
			l.predicate("1.0", t.Name()+suffix, t, t, func(a, b *Value) bool {
				sign, ordered := compare(a, b)
				return ordered && slices.Contains(signs, sign)
			})
		}
	}
}

// compare orders two values of one type. NaN has no place in the order.
func compare(a, b *Value) (sign int, ordered bool) {
	switch {
	case a.typ == TypeDouble:
		return cmp.Compare(a.float(), b.float()), !math.IsNaN(a.float()) && !math.IsNaN(b.float())
	case a.typ == TypeInteger && (a.s != "" || b.s != ""):
		return a.big().Cmp(b.big()), true
	}
	return cmp.Or(cmp.Compare(a.n, b.n), cmp.Compare(a.nanos, b.nanos), strings.Compare(a.s, b.s)), true
}

func (l *functions) addLogic() {
	boolean := one(TypeBoolean)
	holding := func(args []operand) (n int) {
		for i := range args {
			n += int(args[i].n)
		}
		return n
	}
	// The bodies serve where these are the argument of a higher-order function or of a match.
	for name, quorum := range map[string]func(int) int{"or": func(int) int { return 1 }, "and": func(all int) int { return all }} {
		f := l.add("1.0", name, boolean, []shape{boolean}, func(_ *evaluation, args []operand) (operand, error) {
			return truth(holding(args) >= quorum(len(args))), nil
		})
		f.variadic, f.quorum = true, quorum
	}
	f := l.add("1.0", "n-of", boolean, []shape{one(TypeInteger), boolean}, func(_ *evaluation, args []operand) (operand, error) {
		needed, err := quorumOf(&args[0].Value, len(args)-1)
		return truth(holding(args[1:]) >= needed), err
	})
	f.variadic, f.quorum = true, func(int) int { return firstArgument }
	l.unary("1.0", "not", TypeBoolean, TypeBoolean, func(v *Value) (Value, error) { return Boolean(v.n == 0), nil })
}

// firstArgument is the quorum of a function whose first argument gives it.
const firstArgument = -1

func quorumOf(needed *Value, conditions int) (int, error) {
	if needed.s != "" || needed.n < 0 || needed.n > int64(conditions) {
		return 0, fmt.Errorf("%s of %s cannot hold", needed, plural(conditions, "condition"))
	}
	return int(needed.n), nil
}
