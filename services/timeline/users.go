package timeline

import (
	"encoding/json"
	"strconv"

	"github.com/souk-project/souk/billing"
	"github.com/souk-project/souk/internal/store"
)

// RecordUsers is Record for a transaction that has changed only these licenses.
// Its cost does not grow with the timeline or the number of users.
func RecordUsers(tx *store.Tx, sub *store.Subscription, technical *store.TechnicalService, added, changed, revoked []*store.License) error {
	last, err := tx.LastTimelineEntry(sub.Key)
	if last == nil || sub.Ended() {
		return err
	}
	var previous entry
	if err := json.Unmarshal([]byte(last.Change), &previous); err != nil {
		return err
	}
	var entries []entry
	add := func(action billing.Action, licenses []*store.License) {
		for _, license := range licenses {
			c := billing.Change{Do: action, User: strconv.FormatInt(license.BilledKey(), 10)}
			if action != billing.Revoke {
				c.Role = roleID(technical, license.RoleKey)
			}
			entries = append(entries, entry{Change: c})
		}
	}
	add(billing.Revoke, revoked)
	add(billing.ChangeRole, changed)
	add(billing.Assign, added)
	return appendEntries(tx, sub, last.Number+1, previous.At, entries)
}
