from idrgraph._saving.migrations.paths import keep_old_paths

__all__ = ["keep_old_paths"]
