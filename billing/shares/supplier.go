package shares

func (w *Writer) supplierCurrency(lines []*Line) {
	w.open("Currency", text("id", lines[0].Currency))
	for _, local := range groups(lines, byMarketplace) {
		w.openMarketplace(local[0].Marketplace)
		w.role("MarketplaceOwner", local[0].Marketplace.Owner)
		for _, line := range local {
			w.supplierService(line)
		}
		sum := total(local, (*Line).Split)
		w.empty("RevenuePerMarketplace", append(commonShares(sum),
			money("resellerRevenue", total(sold(local, Resold), (*Line).Split).Partner),
			money("brokerRevenue", total(sold(local, Brokered), (*Line).Split).Partner),
			money("overallRevenue", sum.Supplier))...)
		w.close()
	}
	w.open("SupplierRevenue", money("amount", total(lines, (*Line).Split).Supplier))
	w.modelTotal("DirectRevenue", sold(lines, Direct))
	w.modelTotal("BrokerRevenue", sold(lines, Brokered))
	w.modelTotal("ResellerRevenue", sold(lines, Resold))
	w.close()
	w.close()
}

func (w *Writer) supplierService(line *Line) {
	w.openService(line.Service)
	if revenue := line.Split().Revenue; line.Service.Model != Resold {
		w.subscriptions([]*Line{line})
	} else if w.shows(revenue) {
		w.empty("SubscriptionsRevenue", money("amount", revenue))
	}
	w.partnerOf(line)
	w.open("RevenueShareDetails", shareDetails(line)...)
	rates := line.Rates.Rounded()
	w.eachSum([]*Line{line}, byCustomer, func(sale Sale) {
		customer := []attribute{text("customerName", sale.Customer.Name), text("customerId", sale.Customer.ID)}
		w.empty("CustomerRevenueShareDetails", append(customer, allShares(line.Service.Model, rates.Split(sale.Revenue))...)...)
	})
	w.close()
	w.close()
}

func (w *Writer) modelTotal(element string, lines []*Line) {
	if len(lines) > 0 {
		model, sum := lines[0].Service.Model, total(lines, (*Line).Split)
		w.empty(element, append(commonShares(sum),
			money(wordsOf[model].share, sum.Partner).when(model != Direct), money("overallRevenue", sum.Supplier).when(model == Resold))...)
	}
}

// The rest also serves the marketplace owner's statement.

func (w *Writer) openMarketplace(m Marketplace) {
	w.open("Marketplace", text("id", m.ID), number("key", m.Key))
}

func (w *Writer) openService(s Service) {
	w.open("Service", w.id(s.ID), number("key", s.Key), text("model", string(s.Model)), number("templateKey", s.TemplateKey).when(s.Model != Direct))
}

func (w *Writer) partnerOf(line *Line) {
	if words, partnered := wordsOf[line.Service.Model]; partnered {
		w.role(words.element, line.Partner)
	}
}

func commonShares(s Split) []attribute {
	return []attribute{money("serviceRevenue", s.Revenue), money("marketplaceRevenue", s.Marketplace), money("operatorRevenue", s.Operator)}
}

func allShares(model Model, s Split) []attribute {
	return append(commonShares(s), money(wordsOf[model].share, s.Partner).when(model != Direct), money("amountForSupplier", s.Supplier))
}

func shareDetails(line *Line) []attribute {
	model := line.Service.Model
	return append(allShares(model, line.Split()),
		money("marketplaceRevenueSharePercentage", line.Rates.Marketplace),
		money("operatorRevenueSharePercentage", line.Rates.Operator),
		money(wordsOf[model].percentage, line.Rates.Partner).when(model != Direct))
}
