//! The transport blocks of 5G NR, with HARQ.

use std::mem::MaybeUninit;

use parshape::{
    Llr, Modulation, RateMatcher, SoftBuffer, Transmission, TransportBlock, TransportDecoder,
    TransportEncoder,
};

use crate::boundary::{Failure, Result, Status, create, guarded, in_and_out, required};
use crate::mapping::MappingHandle;
use crate::options::Options;
use crate::scheduling::{HarqValues, with_harq};
use crate::threads::Workers;

/// A transport block, by its size. It stays the same for all transmissions of its data.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct BlockValues {
    /// A.
    pub bits: usize,
    /// R, which chooses the base graph.
    pub target_rate: f64,
    /// Nref, or 0 for no limit.
    pub buffer_limit: usize,
}

/// How a block is sent this time.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct TransmissionValues {
    /// G.
    pub coded_bits: usize,
    /// Qm: 1 for pi/2-BPSK, 2, 4, 6, 8 or 10.
    pub bits_per_symbol: u8,
    /// 1 to 4.
    pub layers: u8,
    /// The redundancy version, 0 to 3.
    pub rv: u8,
    /// 1 to scramble with `c_init`.
    pub scrambled: u8,
    pub c_init: u32,
}

/// The sizes of a code block, which are all that a rate matcher needs.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct CodeBlockValues {
    /// 1 or 2.
    pub base_graph: usize,
    pub lift: usize,
    /// K', with the CRC and without the fillers.
    pub info_bits: usize,
    /// Nref, or 0 for no limit.
    pub buffer_limit: usize,
}

/// How a transport block stands after a transmission.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct BlockStatus {
    /// 1 if every bit was decided, and all CRCs hold.
    pub ok: u32,
    pub failed_code_blocks: u32,
    /// Those of all code blocks, in this call.
    pub iterations: u32,
}

/// An encoder for blocks of any size.
pub struct BlockEncoderHandle(pub(crate) TransportEncoder);
/// A decoder for blocks of any size.
pub struct BlockDecoderHandle(pub(crate) Workers<TransportDecoder>);
/// The memory of one HARQ process.
pub struct SoftBufferHandle(pub(crate) SoftBuffer);

fn modulation(bits_per_symbol: u8) -> Result<Modulation> {
    let all = [
        Modulation::Pi2Bpsk,
        Modulation::Qpsk,
        Modulation::Qam16,
        Modulation::Qam64,
        Modulation::Qam256,
        Modulation::Qam1024,
    ];
    let found = all.into_iter().find(|modulation| modulation.bits() == usize::from(bits_per_symbol));
    found.ok_or_else(|| {
        Failure(Status::Parameter, format!("a symbol has 1, 2, 4, 6, 8 or 10 bits, not {bits_per_symbol}"))
    })
}

pub(crate) fn block_of(given: Option<&BlockValues>) -> Result<TransportBlock> {
    let BlockValues { bits, target_rate, buffer_limit } = *required("block", given)?;
    let block = TransportBlock::new(bits, target_rate)?;
    Ok(if buffer_limit == 0 { block } else { block.with_buffer_limit(buffer_limit)? })
}

pub(crate) fn transmission_of(given: Option<&TransmissionValues>) -> Result<Transmission> {
    let given = required("transmission", given)?;
    let sent = Transmission::new(given.coded_bits, modulation(given.bits_per_symbol)?)
        .layers(given.layers.into())
        .version(given.rv.into());
    Ok(if given.scrambled == 0 { sent } else { sent.scrambling(given.c_init) })
}

fn matcher_of(given: Option<&CodeBlockValues>) -> Result<RateMatcher> {
    let CodeBlockValues { base_graph, lift, info_bits, buffer_limit } = *required("code_block", given)?;
    let matcher = RateMatcher::new(base_graph, lift, info_bits)?;
    Ok(if buffer_limit == 0 { matcher } else { matcher.with_buffer_limit(buffer_limit)? })
}

/// Writes the sizes of a block's code blocks, and their number.
#[unsafe(no_mangle)]
pub extern "C" fn parshape_transport_sizes(
    block: Option<&BlockValues>,
    code_block: Option<&mut MaybeUninit<CodeBlockValues>>,
    count: Option<&mut MaybeUninit<usize>>,
) -> Status {
    guarded(|| {
        let block = block_of(block)?;
        let matcher = block.rate_matcher();
        required("code_block", code_block)?.write(CodeBlockValues {
            base_graph: matcher.base_graph(),
            lift: matcher.lift(),
            info_bits: matcher.info_bits(),
            buffer_limit: matcher.used_bits(),
        });
        required("count", count)?.write(block.code_blocks());
        Ok(())
    })
}

/// The constellation of 5G with so many bits a symbol, and a mean energy of 1.
#[unsafe(no_mangle)]
pub extern "C" fn parshape_mapping_nr(
    bits_per_symbol: u8,
    out: Option<&mut MaybeUninit<Option<Box<MappingHandle>>>>,
) -> Status {
    create(out, || Ok(MappingHandle(parshape::Mapping::nr(modulation(bits_per_symbol)?)?)))
}

/// Of the options, it uses the back end.
#[unsafe(no_mangle)]
pub extern "C" fn parshape_transport_encoder_new(
    options: Option<&Options>,
    out: Option<&mut MaybeUninit<Option<Box<BlockEncoderHandle>>>>,
) -> Status {
    let backend = options.map(|options| options.backend).unwrap_or_default();
    create(out, || Ok(BlockEncoderHandle(TransportEncoder::new().with_backend(backend))))
}

/// Encodes A packed bits into G.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn parshape_transport_encode(
    encoder: Option<&mut BlockEncoderHandle>,
    block: Option<&BlockValues>,
    transmission: Option<&TransmissionValues>,
    data: *const u8,
    data_len: usize,
    coded: *mut u8,
    coded_len: usize,
) -> Status {
    guarded(|| {
        // SAFETY: the header's rule for arrays.
        let (data, coded) = unsafe { in_and_out(("data", data, data_len), ("coded", coded, coded_len))? };
        Ok(required("encoder", encoder)?.0.encode(
            &block_of(block)?,
            &transmission_of(transmission)?,
            data,
            coded,
        )?)
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn parshape_transport_encoder_free(encoder: Option<Box<BlockEncoderHandle>>) {
    drop(encoder);
}

/// An empty buffer. Its first transmission ties it to that block.
#[unsafe(no_mangle)]
pub extern "C" fn parshape_soft_buffer_new(
    out: Option<&mut MaybeUninit<Option<Box<SoftBufferHandle>>>>,
) -> Status {
    create(out, || Ok(SoftBufferHandle(SoftBuffer::new())))
}

/// Call it for new data, even of the same size, unless a `parshape_harq` has the new-data indicator. It keeps the memory, and ignores null.
#[unsafe(no_mangle)]
pub extern "C" fn parshape_soft_buffer_clear(soft: Option<&mut SoftBufferHandle>) {
    soft.into_iter().for_each(|soft| soft.0.clear());
}

#[unsafe(no_mangle)]
pub extern "C" fn parshape_soft_buffer_free(soft: Option<Box<SoftBufferHandle>>) {
    drop(soft);
}

/// Of the options, it uses those of the decoder and the back end.
#[unsafe(no_mangle)]
pub extern "C" fn parshape_transport_decoder_new(
    options: Option<&Options>,
    out: Option<&mut MaybeUninit<Option<Box<BlockDecoderHandle>>>>,
) -> Status {
    create(out, || {
        Ok(BlockDecoderHandle(Workers::new(
            TransportDecoder::new(options.cloned().unwrap_or_default().config())?,
            options,
        )?))
    })
}

/// # Safety
/// The header's rule for arrays.
pub(crate) unsafe fn decode<L: Llr>(
    (decoder, soft): (Option<&mut BlockDecoderHandle>, Option<&mut SoftBufferHandle>),
    (block, transmission, harq): (Option<&BlockValues>, Option<&TransmissionValues>, *const HarqValues),
    (llrs, llrs_len): (*const L, usize),
    (data, data_len): (*mut u8, usize),
    status: Option<&mut MaybeUninit<BlockStatus>>,
) -> Status {
    guarded(|| {
        // SAFETY: the caller's promise.
        let (llrs, data) = unsafe { in_and_out(("llrs", llrs, llrs_len), ("data", data, data_len))? };
        let (decoder, soft, status) =
            (required("decoder", decoder)?, required("soft", soft)?, required("status", status)?);
        // SAFETY: the caller's promise.
        let (block, sent) = (&block_of(block)?, &unsafe { with_harq(transmission_of(transmission)?, harq)? });
        let found = decoder.0.run(
            (&mut soft.0, data),
            |one, (soft, data)| one.decode(block, sent, llrs, soft, data),
            |all, (soft, data)| all.decode(block, sent, llrs, soft, data),
        )?;
        status.write(BlockStatus {
            ok: found.ok.into(),
            failed_code_blocks: found.failed_code_blocks as u32,
            iterations: found.iterations,
        });
        Ok(())
    })
}

/// Adds G LLRs to the soft buffer, and decodes the code blocks that have not passed. After an error, the
/// buffer is as it was.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn parshape_transport_decode_f32(
    decoder: Option<&mut BlockDecoderHandle>,
    block: Option<&BlockValues>,
    transmission: Option<&TransmissionValues>,
    llrs: *const f32,
    llrs_len: usize,
    soft: Option<&mut SoftBufferHandle>,
    data: *mut u8,
    data_len: usize,
    status: Option<&mut MaybeUninit<BlockStatus>>,
) -> Status {
    // SAFETY: the header's rule for arrays.
    unsafe {
        decode(
            (decoder, soft),
            (block, transmission, std::ptr::null()),
            (llrs, llrs_len),
            (data, data_len),
            status,
        )
    }
}

/// Like `parshape_transport_decode_f32`, where an LLR of 1 is 64.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn parshape_transport_decode_i16(
    decoder: Option<&mut BlockDecoderHandle>,
    block: Option<&BlockValues>,
    transmission: Option<&TransmissionValues>,
    llrs: *const i16,
    llrs_len: usize,
    soft: Option<&mut SoftBufferHandle>,
    data: *mut u8,
    data_len: usize,
    status: Option<&mut MaybeUninit<BlockStatus>>,
) -> Status {
    // SAFETY: the header's rule for arrays.
    unsafe {
        decode(
            (decoder, soft),
            (block, transmission, std::ptr::null()),
            (llrs, llrs_len),
            (data, data_len),
            status,
        )
    }
}

/// Like `parshape_transport_decode_f32`, where an LLR of 1 is 4.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn parshape_transport_decode_i8(
    decoder: Option<&mut BlockDecoderHandle>,
    block: Option<&BlockValues>,
    transmission: Option<&TransmissionValues>,
    llrs: *const i8,
    llrs_len: usize,
    soft: Option<&mut SoftBufferHandle>,
    data: *mut u8,
    data_len: usize,
    status: Option<&mut MaybeUninit<BlockStatus>>,
) -> Status {
    // SAFETY: the header's rule for arrays.
    unsafe {
        decode(
            (decoder, soft),
            (block, transmission, std::ptr::null()),
            (llrs, llrs_len),
            (data, data_len),
            status,
        )
    }
}

#[unsafe(no_mangle)]
pub extern "C" fn parshape_transport_decoder_free(decoder: Option<Box<BlockDecoderHandle>>) {
    drop(decoder);
}

/// The rate matcher alone: writes `count` interleaved bits of a codeword of "5g-bg1-z384" or the like.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn parshape_rate_match(
    code_block: Option<&CodeBlockValues>,
    rv: u8,
    bits_per_symbol: u8,
    codeword: *const u8,
    codeword_len: usize,
    count: usize,
    out: *mut u8,
    out_len: usize,
) -> Status {
    guarded(|| {
        // SAFETY: the header's rule for arrays.
        let (codeword, out) =
            unsafe { in_and_out(("codeword", codeword, codeword_len), ("out", out, out_len))? };
        Ok(matcher_of(code_block)?.select(codeword, rv.into(), modulation(bits_per_symbol)?, count, out)?)
    })
}

/// Its inverse: adds LLRs to those of a whole codeword, which start as zeros, and sets its fillers.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn parshape_rate_recover(
    code_block: Option<&CodeBlockValues>,
    rv: u8,
    bits_per_symbol: u8,
    llrs: *const i8,
    llrs_len: usize,
    sums: *mut i8,
    sums_len: usize,
) -> Status {
    guarded(|| {
        // SAFETY: the header's rule for arrays.
        let (llrs, sums) = unsafe { in_and_out(("llrs", llrs, llrs_len), ("sums", sums, sums_len))? };
        Ok(matcher_of(code_block)?.recover(llrs, rv.into(), modulation(bits_per_symbol)?, sums)?)
    })
}
