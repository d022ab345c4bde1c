package xacml

import "slices"

// index narrows a parent's children to those whose targets may match a request.
//
// A target implies clauses: sets of equalities of which one must hold. Each
// child is filed under the equalities of its rarest clause, and where many
// children share one, they are filed again by their other clauses.
type index struct {
	always   []int32 // children that this level cannot rule out
	branches []branch
	few      [4]int32 // holds always if that is short, which saves a cache miss
}

// branch holds the children that are filed under values of one attribute.
type branch struct {
	designator *designator
	byValue    map[identity]*index
	all        []int32 // the candidates if the attribute is in error
}

// smallestIndexed is the number of children from which a look-up beats trying them all.
const smallestIndexed = 5

// lookUp returns the candidates in order. The caller takes them off their stack again.
func (e *evaluation) lookUp(x *index) []int32 {
	if len(x.branches) == 0 {
		return x.always
	}
	start := len(e.candidates)
	if e.collect(x); e.aborted != nil {
		return nil
	}
	slices.Sort(e.candidates[start:])
	e.candidates = e.candidates[:start+len(slices.Compact(e.candidates[start:]))]
	return e.candidates[start:]
}

func (e *evaluation) collect(x *index) {
	if !e.spend(1 + len(x.always)/4) {
		return
	}
	e.candidates = append(e.candidates, x.always...)
	for i := range x.branches {
		b := &x.branches[i]
		bag, status := e.bag(b.designator)
		if status != nil && e.spend(len(b.all)/4) {
			e.candidates = append(e.candidates, b.all...)
		}
		if !e.spend(1 + bagSteps(bag)) {
			return
		}
		for j := range bag {
			if below := b.byValue[bag[j].identity()]; below != nil {
				e.collect(below)
			}
		}
	}
}

// equality is a match that an index can look up.
type equality struct {
	designator *designator
	value      identity
}

// clause lists equalities by their numbers.
type clause []int32

// entry is a child with the clauses that it has not been filed by yet.
type entry struct {
	child   int32
	clauses []clause
}

type indexer struct {
	smallest   int
	numbers    map[equality]int32
	equalities []equality
	counts     []int32 // of each equality among the entries at hand; zero between uses
	// allowance is the work left for levels below the first. Without it, children
	// with several long clauses would be filed under every combination.
	allowance int
}

func (x *index) fill(children []*node, smallest int) {
	builder := indexer{smallest: smallest}
	entries := make([]entry, len(children))
	if len(children) >= smallest {
		builder.numbers, builder.equalities = make(map[equality]int32, len(children)), make([]equality, 0, len(children))
	}
	for i, child := range children {
		if entries[i].child = int32(i); builder.numbers != nil {
			entries[i].clauses = builder.clausesOf(child.target)
		}
	}
	builder.counts, builder.allowance = make([]int32, len(builder.equalities)), 8*size(entries)
	builder.build(x, entries, 0)
}

func size(entries []entry) (n int) {
	for _, en := range entries {
		for _, c := range en.clauses {
			n += len(c)
		}
	}
	return n
}

// clausesOf takes from each AnyOf the first equality of every alternative, then
// the second, and so on, for as long as every alternative has one.
func (x *indexer) clausesOf(target []anyOf) (clauses []clause) {
	const most = 8
	for _, alternatives := range target {
		for rank := 0; len(clauses) < most; rank++ {
			c := x.clauseOf(alternatives, rank)
			if c == nil {
				break
			}
			clauses = append(clauses, c)
		}
	}
	return clauses
}

func (x *indexer) clauseOf(alternatives anyOf, rank int) (c clause) {
	for _, all := range alternatives {
		m := nthEquality(all, rank)
		if m == nil {
			return nil
		}
		eq := equality{m.designator, m.value.identity()}
		number, known := x.numbers[eq]
		if !known {
			number = int32(len(x.equalities)) //nolint:gosec // maxParts bounds it.
			x.numbers[eq], x.equalities = number, append(x.equalities, eq)
		}
		c = append(c, number)
	}
	slices.Sort(c)
	return slices.Compact(c)
}

func nthEquality(all allOf, n int) *match {
	for i := range all {
		if all[i].function.equality {
			if n == 0 {
				return &all[i]
			}
			n--
		}
	}
	return nil
}

func (x *indexer) build(built *index, entries []entry, level int) {
	built.always = built.few[:0]
	if len(entries) < x.smallest || level > 0 && !x.afford(entries) {
		for _, en := range entries {
			built.always = append(built.always, en.child)
		}
		return
	}
	var order []int32 // Maps have none, and which attribute is fetched first should not vary.
	groups, branchAt := map[int32][]entry{}, map[*designator]int{}
	x.count(entries, 1)
	for _, en := range entries {
		if len(en.clauses) == 0 {
			built.always = append(built.always, en.child)
			continue
		}
		rarest := x.rarest(en.clauses)
		rest := entry{en.child, slices.Concat(en.clauses[:rarest], en.clauses[rarest+1:])}
		for _, number := range en.clauses[rarest] {
			group := groups[number]
			if groups[number] = append(group, rest); group == nil {
				order = append(order, number)
			}
		}
	}
	x.count(entries, -1)
	below := make([]index, len(order))
	for i, number := range order {
		eq, group := x.equalities[number], groups[number]
		if _, known := branchAt[eq.designator]; !known {
			branchAt[eq.designator] = len(built.branches)
			built.branches = append(built.branches, branch{designator: eq.designator, byValue: map[identity]*index{}})
		}
		b := &built.branches[branchAt[eq.designator]]
		b.byValue[eq.value] = &below[i]
		x.build(&below[i], group, level+1)
		for _, en := range group {
			b.all = append(b.all, en.child)
		}
	}
}

func (x *indexer) afford(entries []entry) bool {
	if x.allowance > 0 {
		x.allowance -= size(entries)
	}
	return x.allowance > 0
}

func (x *indexer) count(entries []entry, by int32) {
	for _, en := range entries {
		for _, c := range en.clauses {
			for _, number := range c {
				x.counts[number] += by
			}
		}
	}
}

// rarest returns the position of the clause whose equalities the fewest entries share.
func (x *indexer) rarest(clauses []clause) (best int) {
	least := 0
	for i, c := range clauses {
		sum := 0
		for _, number := range c {
			sum += int(x.counts[number])
		}
		if i == 0 || sum < least {
			best, least = i, sum
		}
	}
	return best
}
