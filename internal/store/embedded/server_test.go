package embedded

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestTheServerRefusesWhatIsUnsafe(t *testing.T) {
	t.Parallel()
	store := t.TempDir()
	running, err := Start(t.Context(), Options{StoreDir: store, Listen: "127.0.0.1:0"})
	if err != nil {
		t.Fatal(err)
	}
	defer running.Close()
	if !running.current.JetStreamConfig().SyncAlways {
		t.Error("it does not sync each write")
	}
	config := filepath.Join(t.TempDir(), "server.conf")
	if err := os.WriteFile(config, []byte("host: 0.0.0.0"), 0o600); err != nil {
		t.Fatal(err)
	}
	for want, options := range map[string]Options{
		"in use by another server": {StoreDir: store, Listen: "127.0.0.1:0"},
		"address already in use":   {StoreDir: t.TempDir(), Listen: strings.TrimPrefix(running.URL(), "nats://")},
		"not host:port":            {StoreDir: t.TempDir(), Listen: "4222"},
	} {
		if _, err := Start(context.Background(), options); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v", want, err)
		}
	}
	// Only the options are made here, so that nothing listens beyond loopback.
	for options, open := range map[Options]bool{
		{Listen: ":4222"}: true, {Listen: "[::]:4222"}: true, {ConfigFile: config}: true,
		{Listen: ":4222", Token: "t"}: false, {Listen: ":4222", AllowOpen: true}: false, {Listen: "[::1]:4222"}: false, {}: false,
	} {
		options.StoreDir = store
		if _, err := options.serverOptions(); errors.Is(err, ErrOpen) != open {
			t.Errorf("%+v: got %v", options, err)
		}
	}
}
