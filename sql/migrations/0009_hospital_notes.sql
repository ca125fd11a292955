-- How far the notes to hospitals have come.

ALTER TABLE core_state ADD COLUMN IF NOT EXISTS published_delivery_id INTEGER DEFAULT 0;  -- the last one that pages have shown
ALTER TABLE core_state ADD COLUMN IF NOT EXISTS noted_delivery_id INTEGER DEFAULT 0;      -- the last one whose errors are old news
