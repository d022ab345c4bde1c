package shares

import (
	"bytes"
	"context"
	"encoding/json"

	"github.com/souk-project/souk/billing/shares"
	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/settings"
)

// Everyone selects the statements of all organizations.
const Everyone = 0

var readers = map[shares.Kind]auth.Role{
	shares.ForSupplier:         auth.ServiceManager,
	shares.ForBroker:           auth.BrokerManager,
	shares.ForReseller:         auth.ResellerManager,
	shares.ForMarketplaceOwner: auth.MarketplaceOwner,
}

// Selection names the statements of one kind for the closed months that start at or after From and before To.
type Selection struct {
	Kind            shares.Kind
	OrganizationKey int64
	From, To        store.Instant
}

// Export answers getRevenueShareData: the caller's own statements, or everyone's for the operator.
func Export(ctx context.Context, db *store.DB, from, to *int64, kind gen.BillingSharesResultType) ([]byte, error) {
	if from == nil || to == nil {
		return nil, fault.System("the arguments from and to are required")
	}
	if *from > *to {
		return nil, fault.Invalid(gen.ReasonEnumInvalidDateRange, "from", "lies after to")
	}
	caller := auth.From(ctx)
	selection := Selection{Kind: shares.Kind(kind), OrganizationKey: caller.Org.Key, From: store.Instant(*from), To: store.Instant(*to)}
	if role := readers[selection.Kind]; caller.Has(auth.Operator) {
		selection.OrganizationKey = Everyone
	} else if !caller.Has(role) {
		return nil, fault.Denied("revenue shares of the kind %s need the role %s", kind, role)
	}
	return store.View(ctx, db, func(tx *store.Tx) ([]byte, error) {
		strict, err := settings.StrictShareSchemas.Get(tx)
		if err != nil {
			return nil, err
		}
		layout := shares.AsGuide
		if strict {
			layout = shares.AsSchema
		}
		document := bytes.NewBuffer([]byte{}) // Without a match the answer is empty, not null.
		w := shares.NewWriter(document, layout, salesIn(tx))
		if err := EachStatement(tx, selection, w.Write); err != nil {
			return nil, err
		}
		err = w.Close()
		return document.Bytes(), err
	})
}

// EachStatement visits statements by month and organization.
func EachStatement(tx *store.Tx, selection Selection, visit func(shares.Statement)) error {
	months, err := tx.ShareMonths()
	if err != nil {
		return err
	}
	for _, month := range months {
		if selection.From <= month.Start && month.Start < selection.To {
			if err := eachStatementOf(tx, month, selection, visit); err != nil {
				return err
			}
		}
	}
	return nil
}

func eachStatementOf(tx *store.Tx, month store.ShareMonth, selection Selection, visit func(shares.Statement)) error {
	statements, err := tx.ShareStatements(month.Name, string(selection.Kind), selection.OrganizationKey)
	if err != nil {
		return err
	}
	lines, err := linesByHolder(tx, month, selection)
	if err != nil {
		return err
	}
	for _, stored := range statements {
		statement := shares.Statement{
			Kind: selection.Kind, Month: shares.Period{Start: month.Start.Time(), End: month.End.Time()}, Lines: lines[stored.OrganizationKey],
		}
		if err := json.Unmarshal([]byte(stored.Party), &statement.Party); err != nil {
			return err
		}
		visit(statement)
	}
	return nil
}

func linesByHolder(tx *store.Tx, month store.ShareMonth, selection Selection) (map[int64][]*shares.Line, error) {
	stored, err := tx.ShareLines(month.Name, selection.OrganizationKey)
	if err != nil {
		return nil, err
	}
	byHolder := map[int64][]*shares.Line{}
	for _, s := range stored {
		line := &shares.Line{Key: s.Key}
		if err := json.Unmarshal([]byte(s.Figures), line); err != nil {
			return nil, err
		}
		holder := s.PartnerKey
		switch selection.Kind {
		case shares.ForSupplier:
			holder = s.SupplierKey
		case shares.ForMarketplaceOwner:
			holder = s.OwnerKey
		}
		byHolder[holder] = append(byHolder[holder], line)
	}
	return byHolder, nil
}

func salesIn(tx *store.Tx) shares.Sales {
	return func(lines []*shares.Line, visit func(shares.Sale)) error {
		return tx.EachShareSale(store.Keys(lines, func(l *shares.Line) int64 { return l.Key }), func(s *store.ShareSale) {
			visit(shares.Sale{
				BillKey: s.BillKey, SubscriptionKey: s.SubscriptionKey, SubscriptionID: s.SubscriptionID, Revenue: s.Revenue.Decimal,
				Period:   shares.Period{Start: s.PeriodStart.Time(), End: s.PeriodEnd.Time()},
				Customer: shares.Party{Key: s.CustomerKey, ID: s.CustomerID, Name: s.CustomerName},
			})
		})
	}
}
