package shares

// SupplierTotals adds up lines by supplier, marketplace and currency. It visits
// each sum with the first of its lines.
func SupplierTotals(lines []*Line, visit func(first *Line, sum Split)) {
	for _, supplied := range groups(lines, bySupplier) {
		for _, local := range groups(supplied, byMarketplace) {
			for _, same := range groups(local, byCurrency) {
				visit(same[0], total(same, (*Line).Split))
			}
		}
	}
}
