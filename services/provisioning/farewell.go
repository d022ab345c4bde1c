package provisioning

import (
	"context"
	"strings"

	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/core"
)

// Farewell prepares one more deleteInstance for each ended subscription of a
// technical service that is being deleted. Call the result once tx has
// committed. It only logs failures, and gives up on an application that is down.
func Farewell(env *core.Env, tx *store.Tx, technical *store.TechnicalService, ended []*store.Subscription) (func(context.Context), error) {
	app, err := applicationOf(env, tx, technical, "")
	if err != nil {
		return nil, err
	}
	customers, err := tx.Organizations(store.Keys(ended, func(s *store.Subscription) int64 { return s.CustomerKey }))
	by := requester(tx)
	return func(ctx context.Context) {
		for _, sub := range ended {
			id, _, _ := strings.Cut(sub.ID, "#")
			result, err := app.DeleteInstance(ctx, sub.InstanceID, customers[sub.CustomerKey].ID, id, by)
			if err = app.check(Delete, result, err); err != nil && !had(err, refused) {
				env.Log.WarnContext(ctx, "deleteInstance was not repeated", "technicalService", technical.ID, "error", err)
				return
			}
		}
	}, err
}
