// Package platform lets the operator manage currencies, settings, timers, the
// test clock and mail texts, and read the audit log.
package platform

import (
	"context"
	"fmt"
	"strings"

	"golang.org/x/text/currency"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/core"
	"github.com/souk-project/souk/services/settings"
)

// Services returns PlatformService and MailService.
func Services(env *core.Env) []*gen.Service {
	s := &service{env}
	return []*gen.Service{gen.BindPlatformService(s), gen.BindMailService(s)}
}

type service struct{ env *core.Env }

func (s *service) AddCurrency(ctx context.Context, code string) error {
	unit, err := currency.ParseISO(code)
	if err != nil || unit == currency.XXX {
		return fault.Invalid(gen.ReasonEnumInvalidCurrency, "code", fmt.Sprintf("%q is not an ISO 4217 currency code", code), code)
	}
	return s.env.DB.Write(ctx, func(tx *store.Tx) error { return tx.AddCurrency(unit.String()) })
}

func (s *service) RemoveCurrency(ctx context.Context, code string) error {
	code = strings.ToUpper(code)
	return s.env.DB.Write(ctx, func(tx *store.Tx) error {
		existed, err := tx.RemoveCurrency(code)
		if err != nil {
			return err
		}
		if !existed {
			return fault.NotFound(gen.ClassEnumSupportedCurrency, code)
		}
		used, err := tx.CurrencyInUse(code)
		if used {
			return fault.InUse(gen.ClassEnumSupportedCurrency, code, gen.ClassEnumService)
		}
		return err
	})
}

func (s *service) GetSettings(ctx context.Context) ([]*gen.PlatformSetting, error) {
	return store.View(ctx, s.env.DB, func(tx *store.Tx) (shown []*gen.PlatformSetting, err error) {
		for _, setting := range settings.All() {
			value, err := setting.Text(tx)
			if err != nil {
				return nil, err
			}
			shown = append(shown, &gen.PlatformSetting{Name: setting.Name, Value: value, Default: setting.Default, Description: setting.Description})
		}
		return shown, nil
	})
}

func (s *service) SaveSetting(ctx context.Context, name, value string) error {
	setting, err := settings.Named(name)
	if err != nil {
		return err
	}
	return s.env.DB.Write(ctx, func(tx *store.Tx) error { return setting.Save(tx, value) })
}

func (s *service) ResetSetting(ctx context.Context, name string) error {
	return s.SaveSetting(ctx, name, "")
}

func (s *service) RebuildSearchIndex(ctx context.Context) (int, error) {
	return store.Update(ctx, s.env.DB, (*store.Tx).RebuildSearchIndex)
}
