package shares

import (
	"cmp"
	"maps"
	"slices"
)

// groups divides lines by a key, in the order of the keys.
func groups[K cmp.Ordered](lines []*Line, key func(*Line) K) [][]*Line {
	byKey := map[K][]*Line{}
	for _, line := range lines {
		byKey[key(line)] = append(byKey[key(line)], line)
	}
	ordered := make([][]*Line, 0, len(byKey))
	for _, k := range slices.Sorted(maps.Keys(byKey)) {
		ordered = append(ordered, byKey[k])
	}
	return ordered
}

func byCurrency(l *Line) string   { return l.Currency }
func byMarketplace(l *Line) int64 { return l.Marketplace.Key }
func bySupplier(l *Line) int64    { return l.Supplier.Key }
func byPartner(l *Line) int64     { return l.Partner.Key }
func byService(l *Line) int64     { return l.Service.Key }

func sold(lines []*Line, model Model) []*Line {
	return slices.DeleteFunc(slices.Clone(lines), func(l *Line) bool { return l.Service.Model != model })
}

func byBill(s Sale) int64     { return s.BillKey }
func byCustomer(s Sale) int64 { return s.Customer.Key }

// eachSum visits the sales of some lines, with the revenue of neighbours that share a key added up.
func (w *Writer) eachSum(lines []*Line, key func(Sale) int64, visit func(Sale)) {
	if w.err != nil {
		return
	}
	var sum Sale
	started := false
	w.err = w.sales(lines, func(next Sale) {
		if started && key(next) == key(sum) {
			sum.Revenue = sum.Revenue.Add(next.Revenue)
			return
		}
		if started {
			visit(sum)
		}
		sum, started = next, true
	})
	if started {
		visit(sum)
	}
}
