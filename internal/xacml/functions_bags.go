package xacml

import (
	"fmt"
	"slices"
)

// addBags defines the equality, the bag functions and the set functions of a type.
func (l *functions) addBags(t DataType) {
	name, version := t.Name(), "1.0"
	switch t {
	case TypeDayTimeDuration, TypeYearMonthDuration:
		version = "3.0"
	case TypeIPAddress, TypeDNSName:
		version = "2.0"
	}
	value, bag, boolean := one(t), bagOf(t), one(TypeBoolean)
	l.add(version, name+"-one-and-only", value, []shape{bag}, oneAndOnly)
	l.add(version, name+"-bag-size", one(TypeInteger), []shape{bag}, func(_ *evaluation, args []operand) (operand, error) {
		return operand{Value: Integer(int64(len(args[0].bag)))}, nil
	})
	l.add(version, name+"-bag", bag, []shape{value}, makeBag).variadic = true
	l.add(version, name+"-is-in", boolean, []shape{value, bag}, func(_ *evaluation, args []operand) (operand, error) {
		return truth(contains(args[1].bag, &args[0].Value)), nil
	})
	if t == TypeIPAddress || t == TypeDNSName {
		return // The standard gives them no equality.
	}
	equal := l.predicate(version, name+"-equal", t, t, (*Value).same)
	equal.equality, l.equality[t] = true, equal.id
	l.add(version, name+"-intersection", bag, []shape{bag, bag}, intersection)
	l.add(version, name+"-union", bag, []shape{bag, bag, bag}, union).variadic = true
	for suffix, holds := range map[string]func(a, b []Value) bool{
		"-at-least-one-member-of": func(a, b []Value) bool { return shared(a, b) > 0 },
		"-subset":                 func(a, b []Value) bool { return shared(a, b) == len(a) },
		"-set-equals":             func(a, b []Value) bool { return shared(a, b) == len(a) && shared(b, a) == len(b) },
	} {
		l.add(version, name+suffix, boolean, []shape{bag, bag}, func(_ *evaluation, args []operand) (operand, error) {
			return truth(holds(args[0].bag, args[1].bag)), nil
		})
	}
}

func oneAndOnly(_ *evaluation, args []operand) (operand, error) {
	if n := len(args[0].bag); n != 1 {
		return operand{}, fmt.Errorf("the bag holds %d values", n)
	}
	return operand{Value: args[0].bag[0]}, nil
}

func makeBag(_ *evaluation, args []operand) (operand, error) {
	bag := make([]Value, len(args))
	for i := range args {
		bag[i] = args[i].Value
	}
	return operand{bag: bag}, nil
}

func contains(bag []Value, v *Value) bool {
	for i := range bag {
		if bag[i].same(v) {
			return true
		}
	}
	return false
}

func setOf(bag []Value) map[identity]bool {
	set := make(map[identity]bool, len(bag))
	for i := range bag {
		set[bag[i].identity()] = true
	}
	return set
}

// shared counts the values of a that are in b, in linear time.
func shared(a, b []Value) (n int) {
	var set map[identity]bool
	if min(len(a), len(b)) > 8 {
		set = setOf(b)
	}
	for i := range a {
		if set[a[i].identity()] || set == nil && contains(b, &a[i]) {
			n++
		}
	}
	return n
}

func intersection(_ *evaluation, args []operand) (operand, error) {
	wanted := setOf(args[1].bag)
	return operand{bag: slices.DeleteFunc(slices.Clone(args[0].bag), func(v Value) bool {
		keep := wanted[v.identity()]
		delete(wanted, v.identity())
		return !keep
	})}, nil
}

func union(_ *evaluation, args []operand) (result operand, _ error) {
	seen := map[identity]bool{}
	for i := range args {
		for _, v := range args[i].bag {
			if !seen[v.identity()] {
				seen[v.identity()], result.bag = true, append(result.bag, v)
			}
		}
	}
	return result, nil
}
