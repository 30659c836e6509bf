//! Makes streams within the limits of a server and of an account, and says which limit was met.

use std::fmt;

use async_nats::jetstream::context::CreateStreamErrorKind;
use async_nats::jetstream::stream::{Config, StorageType};
use async_nats::jetstream::{self, Context, ErrorCode};
use serde_json::Value;
use tokio::time::{Instant, sleep, timeout};

use crate::Cause;
use crate::link::{GLANCE, PATIENCE};

/// How many copies clustered servers keep of a replicated stream.
pub(crate) const REPLICAS: usize = 3;

/// What an account without a limit is taken to have.
const ASSUMED_MEMORY: i64 = 1 << 30;
const ASSUMED_DISK: i64 = 64 << 30;
/// The least `max_bytes` that is asked for.
const LEAST: i64 = 256 << 10;

/// A refusal that neither another try nor another node would get round.
#[derive(Debug)]
pub(crate) struct Refused(pub String);

impl fmt::Display for Refused {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.0)
    }
}

impl std::error::Error for Refused {}

impl Refused {
    /// For lack of room in `storage`.
    pub fn no_room(storage: StorageType, error: &jetstream::Error) -> Self {
        let (place, of_server, of_account) = match storage {
            StorageType::File => ("on its disk", "max_file_store", "max_file"),
            StorageType::Memory => ("in its memory", "max_memory_store", "max_mem"),
        };
        Self(format!(
            "it has no room {place}: {error}; raise the server's {of_server} or the account's {of_account}"
        ))
    }
}

pub(crate) fn is_lack_of_room(error: &jetstream::Error) -> bool {
    match error.kind() {
        ErrorCode::ACCOUNT_RESOURCES_EXCEEDED
        | ErrorCode::INSUFFICIENT_RESOURCES
        | ErrorCode::MEMORY_RESOURCES_EXCEEDED
        | ErrorCode::STORAGE_RESOURCES_EXCEEDED
        | ErrorCode::STREAM_MAX_STREAM_BYTES_EXCEEDED => true,
        // These have other causes too.
        ErrorCode::STREAM_STORE_FAILED | ErrorCode::CLUSTER_NO_PEERS => {
            let text = error.to_string();
            (["maximum bytes", "no space", "insufficient storage"].iter())
                .any(|words| text.contains(words))
        }
        _ => false,
    }
}

/// Whether the server is one of several, so that a stream can be away while the connection lasts.
pub(crate) fn is_clustered(stream: &Context) -> bool {
    stream.client().server_info().cluster.is_some()
}

/// Makes a stream. If the account wants a `max_bytes`, that is one in so many `parts` of the account's limit, or
/// less if less is free.
pub(crate) async fn create(stream: &Context, mut config: Config, parts: i64) -> Result<(), Cause> {
    loop {
        let Err(failure) = stream.create_stream(&config).await else {
            return Ok(());
        };
        let CreateStreamErrorKind::JetStream(error) = failure.kind() else {
            return Err(failure.into());
        };
        match error.kind() {
            ErrorCode::STREAM_MAX_BYTES_REQUIRED if config.max_bytes <= 0 => {
                config.max_bytes = (account_limit(stream, &config).await? / parts).max(LEAST);
            }
            _ if is_lack_of_room(&error) && config.max_bytes >= 2 * LEAST => config.max_bytes /= 2,
            // Clustered servers also say this when too few of them are there.
            ErrorCode::INSUFFICIENT_RESOURCES if is_clustered(stream) => return Err(error.into()),
            _ if is_lack_of_room(&error) => {
                return Err(Refused::no_room(config.storage, &error).into());
            }
            ErrorCode::MAXIMUM_STREAMS_LIMIT | ErrorCode::JETSTREAM_NOT_ENABLED_FOR_ACCOUNT => {
                return Err(Refused(error.to_string()).into());
            }
            _ => return Err(error.into()),
        }
    }
}

/// The same for a stream of one replica, when a server may have been lost. For minutes after that, version 2.9 would
/// still choose that server. So three replicas are asked for, and only their leader is kept.
pub(crate) async fn create_after_loss(
    stream: &Context,
    config: Config,
    parts: i64,
) -> Result<(), Cause> {
    let replicated = Config {
        num_replicas: REPLICAS,
        ..config.clone()
    };
    // With no answer they are choosing a leader. Later versions know of the loss, and refuse.
    if let Ok(Err(_)) = timeout(PATIENCE / 2, create(stream, replicated, parts)).await {
        return create(stream, config, parts).await;
    }
    let started = Instant::now();
    while started.elapsed() < 5 * PATIENCE {
        if let Ok(Ok(made)) = timeout(PATIENCE / 4, stream.get_stream(&config.name)).await
            && let info = made.cached_info()
            && (info.cluster.iter()).any(|cluster| cluster.leader.is_some())
        {
            let single = Config {
                num_replicas: 1,
                ..info.config.clone()
            };
            stream.update_stream(single).await?;
            return Ok(());
        }
        sleep(GLANCE).await;
    }
    Err("a new stream has no leader".into())
}

/// It is read as plain JSON, since `query_account` fails on server 2.9.
async fn account_limit(stream: &Context, config: &Config) -> Result<i64, Cause> {
    let account: Value = stream.request("INFO", &()).await?;
    let (name, assumed) = match config.storage {
        StorageType::File => ("max_storage", ASSUMED_DISK),
        StorageType::Memory => ("max_memory", ASSUMED_MEMORY),
    };
    let tier = &account["tiers"][format!("R{}", config.num_replicas.max(1))];
    let limit = |of: &Value| of["limits"][name].as_i64().filter(|&limit| limit > 0);
    Ok(limit(tier).or(limit(&account)).unwrap_or(assumed))
}
