package invoicing

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
)

const (
	maxPageSize = 500
	// pagePosition is the run, period end and subscription of the last bill of a page.
	pagePosition = "%d.%d.%d"
)

func isCharger(caller *auth.Caller) bool {
	return caller.Has(auth.ServiceManager, auth.ResellerManager)
}

// charges reports whether the caller manages the sales of the organization that charges.
func charges(caller *auth.Caller, parties store.Parties) bool {
	return isCharger(caller) && caller.Org.Key == parties.ChargerKey
}

// filterFor confines a query to the bills that the caller may see.
func filterFor(caller *auth.Caller, query *gen.BillQuery) (store.BillFilter, error) {
	filter := store.BillFilter{CustomerIDs: query.CustomerIDs}
	if query.From != nil {
		filter.From = store.At(*query.From)
	}
	if query.To != nil {
		filter.Until = new(store.At(*query.To))
	}
	wants := func(view gen.BillView) bool { return query.View == view || query.View == "" }
	switch {
	case wants(gen.BillViewAll) && caller.Has(auth.Operator):
	case wants(gen.BillViewCharged) && isCharger(caller):
		filter.ChargerKey = caller.Org.Key
	case wants(gen.BillViewReceived) && caller.Has(auth.Admin):
		filter.CustomerKey = caller.Org.Key
	default:
		return filter, fault.Denied("the caller's roles do not allow the view %s", query.View)
	}
	return filter, nil
}

// readPage returns the bills that a query selects next, and the token for more.
func readPage(tx *store.Tx, query *gen.BillQuery) (bills []*store.Bill, next string, err error) {
	filter, err := filterFor(auth.From(tx.Context()), query)
	if err != nil {
		return nil, "", err
	}
	limit := cmp.Or(query.Limit, maxPageSize)
	if limit < 1 || limit > maxPageSize {
		return nil, "", fault.Invalid(gen.ReasonEnumValueNotInRange, "limit", fmt.Sprintf("must lie between 1 and %d", maxPageSize))
	}
	var after store.Bill
	if _, err := fmt.Sscanf(query.After, pagePosition, &after.RunKey, &after.PeriodEnd, &after.SubscriptionKey); err != nil && query.After != "" {
		return nil, "", fault.Invalid(gen.ReasonEnumInvalidReference, "after", "is not the token of a page")
	}
	if bills, err = tx.Bills(filter, &after, limit+1); len(bills) <= limit {
		return bills, "", err
	}
	last := bills[limit-1]
	return bills[:limit], fmt.Sprintf(pagePosition, last.RunKey, last.PeriodEnd, last.SubscriptionKey), err
}

func (s *service) GetBills(ctx context.Context, query *gen.BillQuery) (*gen.BillPage, error) {
	return store.View(ctx, s.env.DB, func(tx *store.Tx) (*gen.BillPage, error) {
		bills, next, err := readPage(tx, query)
		if err != nil {
			return nil, err
		}
		statements, err := summarize(tx, bills)
		page := &gen.BillPage{Next: next}
		for _, statement := range statements {
			page.Bills = append(page.Bills, statement.Bill)
		}
		return page, err
	})
}

// visibleBill finds a bill that the caller's organization charged or received. The operator sees all.
func visibleBill(tx *store.Tx, key int64) (*store.Bill, error) {
	bill, err := tx.Bill(key)
	if err != nil {
		return nil, err
	}
	caller := auth.From(tx.Context())
	if received := caller.Has(auth.Admin) && caller.Org.Key == bill.CustomerKey; received || charges(caller, bill.Parties) || caller.Has(auth.Operator) {
		return bill, nil
	}
	return nil, store.BillNotFound(key)
}

func (s *service) GetBill(ctx context.Context, key int64) (*gen.BillStatement, error) {
	return store.View(ctx, s.env.DB, func(tx *store.Tx) (*gen.BillStatement, error) {
		bill, err := visibleBill(tx, key)
		if err != nil {
			return nil, err
		}
		content, err := tx.BillDocument(key)
		if err != nil {
			return nil, err
		}
		var explained explanation
		if err := json.Unmarshal([]byte(content.Lines), &explained); err != nil {
			return nil, err
		}
		statements, err := summarize(tx, []*store.Bill{bill})
		if err != nil {
			return nil, err
		}
		return explain(statements[0], explained, content.Details), nil
	})
}
