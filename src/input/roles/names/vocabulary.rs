//! The words that the names of columns are made of, and the words for inserting and removing.

use std::sync::LazyLock;

use foldhash::HashMap;

/// The source and the target, by words that name their role even alone. An earlier pair wins.
pub const PLAIN_PAIRS: &str = "source/target from/to src/dst source/destination src/dest src/tgt \
    src/trg origin/destination sender/receiver sender/recipient follower/followee ego/alter";
/// Further pairs that no two vertices would be called.
pub const SURE_PAIRS: &str = "origin/dest orig/dest orig/resp caller/callee payer/payee citing/cited \
    follower/followed follower/following source/sink quelle/ziel von/nach origen/destino";
/// Pairs whose words could as well be the names of vertices, or mean something else.
pub const VAGUE_PAIRS: &str = "u/v i/j head/tail start/end lender/borrower buyer/seller \
    parent/child subject/object left/right exporter/importer reporter/partner home/away \
    winner/loser mentor/mentee trustor/trustee rater/ratee inviter/invitee bait/prey \
    regulator/target tf/target pickup/dropoff pu/do departure/arrival predator/prey pre/post \
    actor/target actor/recipient initiator/recipient debtor/creditor supplier/customer";
/// Pairs that only tell two like names apart, as in `node_1` and `node_2`.
pub const ORDINAL_PAIRS: &str = "0/1 1/2 a/b one/two first/second x/y";

/// Whole names that are the time.
pub const TIMES: &str = "time timestamp date datetime ts unixts unixtime createdat";
/// Whole names that are the time only if no column has one of [`TIMES`].
pub const VAGUE_TIMES: &str = "t year epoch";
/// Whole names of columns that are known to be no endpoint. The list starts with the empty name.
pub const OTHERS: &str =
    " unnamed0 index indexlevel0 id key label type w weight value count rating sign";

/// What a word may mean. One word may have several senses.
#[derive(Clone, Copy)]
pub enum Sense {
    /// The column identifies something, and the word does not say what: `id`, `node`.
    Id,
    /// The column identifies a machine or an account: `ip`, `email`.
    Address,
    /// The column has names that are meant for people: `name`, `title`.
    Label,
    /// Programs use the word for a column that has no name: `col`, `V`.
    Placeholder,
    /// The word is a kind of person: `user`, `author`.
    Person,
    /// The word is a kind of thing: `item`, `paper`.
    Thing,
    /// The word is another of the same kind: `friend`, `parent`.
    Relation,
    /// The word is a property of an edge or of a vertex: `port`, `price`.
    Measure,
    /// The word is a measure in which -1 is just a value: `weight`, `vote`.
    Weight,
    /// The word belongs to a time: `date`, `at`, `ms`.
    Time,
    /// The word may stand beside one for a start or an end, as in `valid_from`.
    Validity,
    /// The word is the start of a period: `since`, `created`.
    Start,
    /// The word is the end of a period if a start stands beside it: `to`, `stop`.
    End,
    /// The word is an end that needs no start beside it: `expires`, `deleted`.
    Expiry,
    /// The word names a change of multiplicity: `diff`, `delta`.
    Diff,
    /// The word names a column of operations: `op`, `action`.
    Operation,
    /// The word may name such a column: `status`, `type`.
    State,
    /// The word adds nothing to `diff` or `deleted`, as in `mz_diff` and `is_deleted`.
    Filler,
    /// The word inserts, as a value or as the name of a flag: `add`.
    Insert,
    /// The word removes, as a value or as the name of a flag: `deleted`.
    Remove,
    /// The value inserts in a log of a social network or of connections: `follow`.
    Link,
    /// The value removes in such a log: `unfollow`.
    Unlink,
    /// The value may insert, or may be anything else: `+`, `up`.
    MayInsert,
    /// The value may remove, or may be anything else: `-`, `down`.
    MayRemove,
    /// The value is a flag that is set.
    Yes,
    /// The value is a flag that is not set.
    No,
}

impl Sense {
    fn bit(self) -> u32 {
        1 << self as u32
    }
}

const WORDS: &[(Sense, &str)] = &[
    (Sense::Id, "id ids node nodes vertex key idx index no num number code uid uuid"),
    (Sense::Address, "address addr ip h host account acct email phone wallet url"),
    (Sense::Label, "name label title symbol"),
    (Sense::Placeholder, "v x c f col column var field"),
    (
        Sense::Person,
        "user uid person people member author actor character customer client player reviewer student \
        teacher patient doctor employee director visitor viewer listener reader voter editor developer investor \
        inventor merchant vendor driver rider artist",
    ),
    (
        Sense::Thing,
        "item iid product movie film book song track album video game app business venue place poi paper \
        article page document doc post question thread forum subreddit group community club event course school \
        company firm organization project repo repository tag hashtag topic keyword word category genre gene \
        protein drug disease compound pathway asin isbn sku order basket session store shop recipe ingredient \
        anime joke patent team device country skill job plant pollinator",
    ),
    (
        Sense::Relation,
        "friend follower followee followed following follows neighbor neighbour contact parent child \
        manager boss supervisor partner other related peer reference ref cited citing cites citation reply replied \
        mention mentioned retweeted link linked next prev previous coauthor opponent foe rival spouse similar \
        connection connected dependency depends synonym adjacent mate referrer referred ally collaborator",
    ),
    (
        Sense::Measure,
        "type kind class port lat lon lng long latitude longitude degree size length distance \
        duration bytes packets pkts balance price cost fee total sum rank level stars strength probability prob \
        confidence signal rssi features feature text comment description note color currency goals points age \
        gender sex db database frequency freq sign directed",
    ),
    (Sense::Weight, "w weight wt value val amount count rating score vote sentiment trust"),
    (
        Sense::Time,
        "time timestamp date datetime t ts dt epoch year day when at on created sent unix utc \
        ms millis us micros ns nanos",
    ),
    (
        Sense::Validity,
        "valid validity effective active period interval during sys system row edge dbt",
    ),
    (
        Sense::Start,
        "start started starts begin begins began from since onset created creation added inserted opened joined \
         tstart tbegin",
    ),
    (Sense::End, "to thru through stop finish finished closed left"),
    (
        Sense::Expiry,
        "end ended ends until till terminus deleted deletion removed expires expired expiry expiration \
         tend tstop unfollowed unlinked disconnected unfriended unsubscribed revoked dissolved terminated",
    ),
    (Sense::Diff, "diff delta change multiplicity"),
    (Sense::Operation, "op operation action cmd command change update event"),
    (Sense::State, "type kind status state flag mode active alive present exists valid"),
    (Sense::Filler, "is was mz cdc row edge edges link record flag update"),
    (
        Sense::Insert,
        "insert inserted inserts insertion ins add added adds addition create created creation upsert",
    ),
    (
        Sense::Remove,
        "delete deleted deletes deletion del remove removed removes removal rm rem drop dropped retract \
        retracted retraction erase erased destroy destroyed tombstone",
    ),
    (
        Sense::Link,
        "follow followed link linked connect connected friend friended subscribe subscribed attach put new",
    ),
    (
        Sense::Unlink,
        "unfollow unfollowed unlink unlinked disconnect disconnected unfriend unfriended defriend \
        unsubscribe unsubscribed detach unlike unblock revoke revoked dissolve dissolved disappear",
    ),
    (Sense::MayInsert, "+ i a c up on open start begin join active enabled opened started"),
    (
        Sense::MayRemove,
        "- \u{2212} d down off close end stop leave inactive disabled closed ended expired",
    ),
    (Sense::Yes, "true t yes y"),
    (Sense::No, "false f no n"),
];

/// For each known word, a bit for each of its senses. The words of sure pairs need not have any.
static SENSES: LazyLock<HashMap<&str, u32>> = LazyLock::new(|| {
    let mut senses = HashMap::default();
    for word in pairs(PLAIN_PAIRS).chain(pairs(SURE_PAIRS)).flatten() {
        senses.insert(word, 0);
    }
    for &(sense, words) in WORDS {
        for word in words.split(' ') {
            *senses.entry(word).or_default() |= sense.bit();
        }
    }
    senses
});

pub fn is_known(word: &str) -> bool {
    SENSES.contains_key(word)
}

/// Whether `word` has any of `senses`.
pub fn means(word: &str, senses: &[Sense]) -> bool {
    SENSES.get(word).is_some_and(|bits| senses.iter().any(|&sense| bits & sense.bit() != 0))
}

/// The pairs in a list such as [`PLAIN_PAIRS`].
pub fn pairs(list: &'static str) -> impl Iterator<Item = [&'static str; 2]> {
    list.split(' ').filter_map(|pair| pair.split_once('/')).map(Into::into)
}

/// Whether `name` is in a `list` of words with spaces between.
pub fn lists(list: &str, name: &str) -> bool {
    list.split(' ').any(|other| other == name)
}
