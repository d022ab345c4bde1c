package approval

import (
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/core"
)

type notification struct {
	Process int64 `json:"process"`
}

func (notification) Kind() string { return "notification" }

func queueNotice(env *core.Env, tx *store.Tx, process *store.TriggerProcess) error {
	return env.Jobs.Add(tx, notification{process.Key})
}
