// Package shares closes each month's revenue shares once, and exports them.
package shares

import (
	"context"
	"encoding/json"
	"fmt"
	"time"

	"github.com/souk-project/souk/billing/shares"
	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/store"
)

// Close fixes the shares of every open month that has ended by ratedUntil, up to
// which all periods must have been billed. It can be repeated, and run twice at once.
func Close(ctx context.Context, db *store.DB, zone *time.Location, ratedUntil store.Instant) error {
	for {
		more, err := store.Update(ctx, db, func(tx *store.Tx) (bool, error) {
			months, err := loadCalendar(tx, zone)
			if err != nil {
				return false, err
			}
			firstPeriodEnd, err := tx.FirstPeriodEnd()
			if err != nil {
				return false, err
			}
			due := months.due(firstPeriodEnd, ratedUntil)
			if len(due) == 0 {
				return false, nil
			}
			return len(due) > 1, closeMonth(tx, due[0])
		})
		if err != nil {
			return fmt.Errorf("closing the revenue shares: %w", err)
		}
		if !more {
			return nil
		}
	}
}

func closeMonth(tx *store.Tx, month store.ShareMonth) error {
	sources, lines, err := tally(tx, month)
	if err != nil {
		return err
	}
	stored := make([]store.ShareLine, len(lines))
	for i, line := range lines {
		if stored[i], err = freeze(tx, sources[i].ShareSource, line); err != nil {
			return err
		}
	}
	statements, err := newStatements(tx)
	if err != nil {
		return err
	}
	return tx.CloseShareMonth(month, stored, statements)
}

func freeze(tx *store.Tx, source store.ShareSource, line *shares.Line) (store.ShareLine, error) {
	figures, err := json.Marshal(line)
	if err != nil {
		return store.ShareLine{}, err
	}
	stored := store.ShareLine{ShareSource: source, SupplierKey: line.Supplier.Key, PartnerKey: line.Partner.Key, Figures: string(figures)}
	if line.Marketplace.ID != "" {
		stored.OwnerKey = line.Marketplace.Owner.Key
	}
	stored.Key, err = tx.NextKey()
	return stored, err
}

// newStatements gives each organization a statement for each of its roles, also without sales.
func newStatements(tx *store.Tx) (statements []store.ShareStatement, err error) {
	holders, err := tx.Shareholders()
	if err != nil {
		return nil, err
	}
	for _, holder := range holders {
		described, err := json.Marshal(party(holder))
		if err != nil {
			return nil, err
		}
		for _, kind := range gen.BillingSharesResultTypeValues() {
			if holder.Roles.Has(gen.OrganizationRoleType(kind)) {
				statements = append(statements, store.ShareStatement{Kind: string(kind), OrganizationKey: holder.Key, Party: string(described)})
			}
		}
	}
	return statements, nil
}
