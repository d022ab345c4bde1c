package platform_test

import (
	"os"
	"testing"
	"time"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/server"
)

func TestMain(m *testing.M) { os.Exit(souktest.Main(m)) }

func TestCurrenciesAreISOCodes(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, platform := t.Context(), w.Operator.Platform
		testenv.Check(t, platform.AddCurrency(ctx, "eur"))
		testenv.Check(t, platform.AddCurrency(ctx, "EUR"))
		souktest.WantInvalid(t, platform.AddCurrency(ctx, "EURO"), gen.ReasonEnumInvalidCurrency, "code")
		souktest.WantMissingRole(t, w.Supplier("lantern").Platform.AddCurrency(ctx, "USD"))

		testenv.Check(t, platform.RemoveCurrency(ctx, "EUR"))
		souktest.WantFault(t, platform.RemoveCurrency(ctx, "EUR"), "ObjectNotFound.SUPPORTED_CURRENCY", "EUR")
		w.Mail("lantern@example.com", "Account created")
	})
}

func TestSettingsAreCheckedAndCanBeReset(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, platform := t.Context(), w.Operator.Platform
		zone := func() string {
			for _, setting := range testenv.Must(platform.GetSettings(ctx))(t) {
				if setting.Name == "TIME_ZONE_ID" {
					return setting.Value
				}
			}
			return ""
		}
		testenv.Check(t, platform.SaveSetting(ctx, "time_zone_id", "Europe/Berlin"))
		souktest.WantInvalid(t, platform.SaveSetting(ctx, "TIME_ZONE_ID", "Europe/Atlantis"), gen.ReasonEnumInvalidConfigurationSetting, "TIME_ZONE_ID")
		souktest.WantInvalid(t, platform.SaveSetting(ctx, "WS_TIMEOUT", "-1"), gen.ReasonEnumInvalidConfigurationSetting, "WS_TIMEOUT")
		souktest.WantFault(t, platform.SaveSetting(ctx, "COLOUR", "red"), "ObjectNotFound.PLATFORM_SETTING")
		testenv.Equal(t, "the zone", zone(), "Europe/Berlin")

		testenv.Check(t, platform.ResetSetting(ctx, "TIME_ZONE_ID"))
		testenv.Equal(t, "the zone after a reset", zone(), "UTC")
	})
}

func TestTheClockStandsWhereItWasSet(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		w.SetClock("2027-01-31T12:00:00+01:00")
		w.Stop()
		restarted := testenv.Must(server.New(t.Context(), w.Config))(t)
		defer restarted.Close()
		testenv.Equal(t, "the time after a restart", restarted.Env().Clock.Now(), time.Date(2027, 1, 31, 11, 0, 0, 0, time.UTC))
	})
}

func TestOnlyATestServerLetsItsClockBeSet(t *testing.T) {
	t.Parallel()
	w := souktest.New(t, func(c *server.Config) { c.TestClock = false })
	souktest.WantFault(t, w.Operator.Platform.SetClock(t.Context(), souktest.Epoch), "OperationNotPermitted")
}
