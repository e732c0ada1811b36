(window.dash_clientside ??= {}).kept = { measurement: () => dash_clientside.no_update };
